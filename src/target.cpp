// Calls targets for the core: R functions directly, and compiled ones through their pointer.
#include "target.h"

#include <array>
#include <string>
#include <vector>

#include "plain_data.h"

namespace glue {

namespace {

using ptwalk::Fault;

// An R function, called through calls that are built once. R's condition handlers are set up once
// a slice, by guard_target(): they note an error's message in the handle and then jump. Each call
// here only stands in the way of that jump, so that it never passes through C++ frames.
class RDensity final : public ptwalk::Density {
 public:
  explicit RDensity(SEXP handle)
      : handle_(handle),
        frame_(handle_.get("frame")),
        names_(handle_.get("names")),
        variable_(handle_.get("variable")),
        density_call_(Rf_shallow_duplicate(handle_.get("density_call"))),
        gradient_call_(Rf_shallow_duplicate(handle_.get("gradient_call"))),
        token_(R_MakeUnwindCont()) {}

  double log_density(const double* x, int dimension) override {
    SEXP value = evaluate(density_call_, x, dimension);
    if (TYPEOF(value) == REALSXP && XLENGTH(value) == 1) return REAL(value)[0];
    double number = 0;
    if (!read_numbers(value, 1, &number)) refuse(Fault::Kind::bad_value, value, x, dimension);
    return number;
  }

  bool has_gradient() const override { return !gradient_call_.isNULL(); }

  void gradient(const double* x, int dimension, double* out) override {
    SEXP value = evaluate(gradient_call_, x, dimension);
    if (!read_numbers(value, dimension, out)) {
      refuse(Fault::Kind::bad_gradient, value, x, dimension);
    }
  }

  std::unique_ptr<Density> clone() const override { return std::make_unique<RDensity>(handle_); }

 private:
  struct Jumped {};

  struct Request {
    const RDensity* self;
    SEXP call;
    const double* x;
    int dimension;
  };

  // The point goes first in the call, unless the handle names a `variable` of the frame to hold it.
  static SEXP call_target(void* data) {
    const Request& request = *static_cast<Request*>(data);
    SEXP variable = request.self->variable_;
    SEXP x = variable == R_NilValue ? CADR(request.call) : Rf_eval(variable, request.self->frame_);
    if (!request.self->is_spare(x, request.dimension)) {
      x = PROTECT(Rf_allocVector(REALSXP, request.dimension));
      Rf_setAttrib(x, R_NamesSymbol, request.self->names_);
      if (variable == R_NilValue) {
        SETCADR(request.call, x);
      } else {
        Rf_defineVar(variable, x, request.self->frame_);
      }
      UNPROTECT(1);
    }
    std::copy_n(request.x, request.dimension, REAL(x));
    return Rf_eval(request.call, request.self->frame_);
  }

  // Whether the last call's argument can be filled again. R's reference count tells if the target
  // kept it. Only compiled code can have changed it in place, as Rcpp does to make it a matrix.
  bool is_spare(SEXP x, int dimension) const {
    return TYPEOF(x) == REALSXP && !MAYBE_SHARED(x) && XLENGTH(x) == dimension &&
           Rf_isObject(x) == FALSE && Rf_getAttrib(x, R_DimSymbol) == R_NilValue &&
           Rf_getAttrib(x, R_NamesSymbol) == names_;
  }

  static void stop_jump(void* /*data*/, Rboolean jumping) {
    if (jumping != FALSE) throw Jumped{};
  }

  SEXP evaluate(SEXP call, const double* x, int dimension) {
    Request request{this, call, x, dimension};
    try {
      return R_UnwindProtect(call_target, &request, stop_jump, nullptr, token_);
    } catch (const Jumped&) {
      SEXP failure = handle_.get("failure");
      if (failure == R_NilValue) {
        R_PreserveObject(token_);
        throw RJump(token_);
      }
      const auto message = from_r<std::string>(failure);
      handle_.assign("failure", R_NilValue);
      throw std::runtime_error(message);
    }
  }

  // A bare NA is logical in R, and counts as a number here. TRUE and FALSE do not.
  static bool read_numbers(SEXP value, int size, double* out) {
    const bool logical = TYPEOF(value) == LGLSXP;
    if (Rf_isNumeric(value) == FALSE || XLENGTH(value) != size) return false;
    for (int i = 0; i < size; ++i) {
      if (TYPEOF(value) == REALSXP) {
        out[i] = REAL(value)[i];
        continue;
      }
      const int whole = logical ? LOGICAL(value)[i] : INTEGER(value)[i];
      if (logical && whole != NA_LOGICAL) return false;
      out[i] = whole == NA_INTEGER ? ptwalk::not_a_number : whole;
    }
    return true;
  }

  [[noreturn]] void refuse(Fault::Kind kind, SEXP value, const double* x, int dimension) {
    handle_.assign("returned", Rcpp::List::create(value));
    throw Fault(kind, "", Eigen::Map<const ptwalk::Vector>(x, dimension));
  }

  Rcpp::Environment handle_;
  Rcpp::RObject frame_;
  Rcpp::RObject names_;
  Rcpp::RObject variable_;
  Rcpp::RObject density_call_;
  Rcpp::RObject gradient_call_;
  Rcpp::RObject token_;
};

using Handle = Rcpp::XPtr<ptwalk::Density>;

}  // namespace

Target::Target(SEXP handle) : calls_r_(TYPEOF(handle) == ENVSXP) {
  density_ = calls_r_ ? std::make_unique<RDensity>(handle) : Handle(handle).checked_get()->clone();
}

SEXP make_handle(std::unique_ptr<ptwalk::Density> density) { return Handle(density.release()); }

SEXP describe_fault(const Fault& fault) {
  static const std::array kinds{"thrown", "infinite", "bad_value", "bad_gradient"};
  return Record()
      .add("kind", std::string(kinds[static_cast<int>(fault.kind)]))
      .add("message", std::string(fault.what()))
      .add("point", fault.point);
}

}  // namespace glue

// A handle for the density that cpp_target() compiled. `factory` is the address of its entry point,
// and `data` a list of double vectors and matrices.
// [[Rcpp::export(rng = false)]]
SEXP open_compiled(SEXP factory, const Rcpp::List& data) {
  std::vector<ptwalk::DataView> views;
  for (SEXP element : data) views.push_back({REAL(element), Rf_nrows(element), Rf_ncols(element)});
  using Factory = ptwalk::Density* (*)(const ptwalk::DataView*);
  // Function pointers are cast through void (*)(), which matches every function type.
  const auto make =
      reinterpret_cast<Factory>(reinterpret_cast<void (*)()>(R_ExternalPtrAddrFn(factory)));
  return glue::make_handle(std::unique_ptr<ptwalk::Density>(make(views.data())));
}

// The target as it is, at each column of `points`: list(values, messages, fault). Where it throws,
// the value is -Inf and the message is kept. With `gradient`, the values are gradients.
// [[Rcpp::export(rng = false)]]
SEXP evaluate_columns(SEXP handle, SEXP points, bool gradient) {
  const auto columns = glue::from_r<ptwalk::Matrix>(points);
  glue::Target target(handle);
  ptwalk::Matrix values =
      ptwalk::Matrix::Constant(gradient ? columns.rows() : 1, columns.cols(), -ptwalk::infinity);
  Rcpp::CharacterVector messages(columns.cols(), NA_STRING);
  ptwalk::Vector out(values.rows());
  try {
    for (ptwalk::Index i = 0; i < columns.cols(); ++i) {
      const ptwalk::Vector x = columns.col(i);
      try {
        if (gradient) {
          target.gradient(x, out);
        } else {
          out[0] = target(x);
        }
        values.col(i) = out;
      } catch (...) {
        messages[i] = Rcpp::String(ptwalk::detail::failure_message(), CE_UTF8);
      }
      if (!gradient && values(0, i) == ptwalk::infinity) {
        throw ptwalk::Fault(ptwalk::Fault::Kind::infinite, "", x);
      }
    }
  } catch (const ptwalk::Fault& fault) {
    return glue::Record().add("fault", glue::describe_fault(fault));
  } catch (const glue::RJump& jump) {
    jump.resume();
  }
  return glue::Record().add("values", values).add("messages", messages);
}
