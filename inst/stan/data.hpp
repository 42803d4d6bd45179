// R's data as a Stan program reads them. R does not tell a number from a vector of one, or a whole
// number from an integer, so each is whichever the program declares.
#pragma once

#include <algorithm>
#include <climits>
#include <cmath>
#include <complex>
#include <functional>
#include <numeric>
#include <ptwalk/foreign.hpp>
#include <stan/io/var_context.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace ptwalk {

class StanData final : public stan::io::var_context {
 public:
  using Sizes = std::vector<std::size_t>;

  StanData(const NamedArray* arrays, int count) : arrays_(arrays, arrays + count) {}

  // A program calls this before it reads each of its data.
  void validate_dims(const std::string& /*stage*/, const std::string& name, const std::string& type,
                     const Sizes& declared) const override {
    const auto refuse = [&](const std::string& why) {
      throw std::invalid_argument("`" + name + "` " + why);
    };
    const NamedArray* array = find(name);
    if (array == nullptr && count_of(declared) == 0) return;
    if (array == nullptr) refuse("is missing. It is declared as " + describe(declared));
    if (array->fault != nullptr) refuse(array->fault);
    const Sizes given = dims_r(name);
    if (squeezed(given) != squeezed(declared) && count_of(given) + count_of(declared) > 0)
      refuse("is declared as " + describe(declared) + ", but it is " + describe(given));
    if (type == "int" && !contains_i(name))
      refuse("is declared as int, but it is not whole, or is beyond 2,147,483,647");
  }

  bool contains_r(const std::string& name) const override { return find(name) != nullptr; }

  bool contains_i(const std::string& name) const override {
    const std::vector<double> values = vals_r(name);
    return contains_r(name) && std::all_of(values.begin(), values.end(), [](double value) {
             return value == std::round(value) && std::abs(value) <= INT_MAX;
           });
  }

  std::vector<double> vals_r(const std::string& name) const override {
    const NamedArray* array = find(name);
    if (array == nullptr) return {};
    return {array->values, array->values + count_of(dims_r(name))};
  }

  std::vector<int> vals_i(const std::string& name) const override {
    const std::vector<double> values = vals_r(name);
    return {values.begin(), values.end()};
  }

  // The last index tells the real part from the imaginary one.
  std::vector<std::complex<double>> vals_c(const std::string& name) const override {
    const std::vector<double> parts = vals_r(name);
    std::vector<std::complex<double>> values(parts.size() / 2);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = {parts[i], parts[values.size() + i]};
    return values;
  }

  Sizes dims_r(const std::string& name) const override {
    const NamedArray* array = find(name);
    return array == nullptr ? Sizes() : Sizes(array->sizes, array->sizes + array->rank);
  }

  Sizes dims_i(const std::string& name) const override { return dims_r(name); }

  void names_r(std::vector<std::string>& names) const override {
    names.clear();
    for (const NamedArray& array : arrays_) names.emplace_back(array.name);
  }

  void names_i(std::vector<std::string>& names) const override {
    names.clear();
    for (const NamedArray& array : arrays_) {
      if (contains_i(array.name)) names.emplace_back(array.name);
    }
  }

 private:
  const NamedArray* find(const std::string& name) const {
    const auto found = std::find_if(arrays_.begin(), arrays_.end(),
                                    [&](const NamedArray& array) { return name == array.name; });
    return found == arrays_.end() ? nullptr : &*found;
  }

  static std::size_t count_of(const Sizes& sizes) {
    return std::accumulate(sizes.begin(), sizes.end(), std::size_t{1}, std::multiplies<>());
  }

  // Without the dimensions of size 1, which do not change the order of the values.
  static Sizes squeezed(Sizes sizes) {
    sizes.erase(std::remove(sizes.begin(), sizes.end(), 1), sizes.end());
    return sizes;
  }

  static std::string describe(const Sizes& sizes) {
    if (count_of(sizes) == 1) return "one number";
    std::string text;
    for (const std::size_t size : sizes)
      text += (text.empty() ? "" : " by ") + std::to_string(size);
    return text + " numbers";
  }

  std::vector<NamedArray> arrays_;
};

}  // namespace ptwalk
