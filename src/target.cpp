// Calls targets for the core: R functions directly, and compiled ones through their pointer.
#include "target.h"

#include <csetjmp>
#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "interrupt.h"
#include "plain_data.h"

namespace glue {

namespace {

using ptwalk::Fault;

// The numbers of x, cut into a list like `shapes`, whose elements are double vectors and matrices.
SEXP as_blocks(SEXP shapes, const double* x) {
  SEXP blocks = PROTECT(Rf_allocVector(VECSXP, XLENGTH(shapes)));
  SHALLOW_DUPLICATE_ATTRIB(blocks, shapes);
  for (R_xlen_t i = 0; i < XLENGTH(shapes); ++i) {
    SEXP block = SET_VECTOR_ELT(blocks, i, Rf_shallow_duplicate(VECTOR_ELT(shapes, i)));
    std::copy_n(x, XLENGTH(block), REAL(block));
    x += XLENGTH(block);
  }
  UNPROTECT(1);
  return blocks;
}

// An R function, called through calls that are built once. R's condition handlers are set up once
// a slice, by guard_target(): they note an error's message in the handle and then jump. Each call
// here only stands in the way of that jump, so that it never passes through C++ frames. The
// handlers reach the density that is at work through the handle's `live` pointer.
class RDensity final : public RowDensity {
 public:
  explicit RDensity(SEXP handle)
      : handle_(handle),
        frame_(handle_.get("frame")),
        names_(handle_.get("names")),
        shapes_(handle_.get("shapes")),
        variable_(handle_.get("variable")),
        on_overflow_(handle_.get("on_overflow")),
        density_call_(Rf_shallow_duplicate(handle_.get("density_call"))),
        gradient_call_(Rf_shallow_duplicate(handle_.get("gradient_call"))),
        vectorised_(!Rf_isNull(handle_.get("vectorised"))),
        token_(R_MakeUnwindCont()),
        live_(R_MakeExternalPtr(this, R_NilValue, R_NilValue)) {
    handle_.assign("live", live_);
  }

  RDensity(const RDensity&) = delete;
  RDensity& operator=(const RDensity&) = delete;
  ~RDensity() override { R_ClearExternalPtr(live_); }

  // The one at work for a handle, if any.
  static RDensity* live(SEXP handle) {
    SEXP pointer = Rcpp::Environment(handle).get("live");
    return TYPEOF(pointer) == EXTPTRSXP ? static_cast<RDensity*>(R_ExternalPtrAddr(pointer))
                                        : nullptr;
  }

  // The target has reached for R's generator. Gives the seed of this call, and has `reseed` called
  // before each later one.
  int begin_noise(SEXP reseed, double run_seed) {
    reseed_ = reseed;
    run_seed_ = as_seed(run_seed);
    return calling_ ? noise_seed() : 0;
  }

  double log_density(const double* x, int dimension) override {
    SEXP value = evaluate(density_call_, x, dimension, vectorised_ ? 1 : 0);
    if (TYPEOF(value) == REALSXP && XLENGTH(value) == 1) return REAL(value)[0];
    double number = 0;
    if (!read_numbers(value, 1, &number)) refuse(Fault::Kind::bad_value, value, x, dimension);
    return number;
  }

  void at_rows(const ptwalk::Matrix& points, ptwalk::Vector& values) override {
    const auto dimension = static_cast<int>(points.cols());
    const int rows = ptwalk::size_of(values);
    SEXP value = evaluate(density_call_, points.data(), dimension, rows);
    if (read_numbers(value, rows, values.data())) return;
    handle_.assign("returned", Rcpp::List::create(value, rows));
    throw Fault(Fault::Kind::bad_value, "", points.row(0));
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
  struct Request {
    const RDensity* self;
    SEXP call;
    const double* x;
    int dimension;
    int rows;  // of the matrix that `x` is, or 0 for a vector
  };

  int noise_seed() const {
    std::uint64_t hash = ptwalk::Rng(run_seed_).numbered(notes.salt).next();
    for (int j = 0; j < notes.dimension; ++j) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, notes.coordinates + j, sizeof bits);
      hash = ptwalk::Rng(hash ^ bits).next();
    }
    return static_cast<int>(hash >> 33U);
  }

  // The point goes first in the call, unless the handle names a `variable` of the frame to hold it.
  // It is a list if the handle has `shapes`.
  static SEXP call_target(const Request& request) {
    if (!request.self->reseed_.isNULL()) {
      SEXP seed = PROTECT(Rf_ScalarInteger(request.self->noise_seed()));
      Rf_eval(PROTECT(Rf_lang2(request.self->reseed_, seed)), R_BaseEnv);
      UNPROTECT(2);
    }
    if (request.rows > 0) {
      SEXP x = SETCADR(request.call, Rf_allocMatrix(REALSXP, request.rows, request.dimension));
      std::copy_n(request.x, XLENGTH(x), REAL(x));
      SEXP names = PROTECT(Rf_allocVector(VECSXP, 2));
      SET_VECTOR_ELT(names, 1, request.self->names_);
      Rf_setAttrib(x, R_DimNamesSymbol, names);
      UNPROTECT(1);
      return Rf_eval(request.call, request.self->frame_);
    }
    if (!request.self->shapes_.isNULL()) {
      SETCADR(request.call, as_blocks(request.self->shapes_, request.x));
      return Rf_eval(request.call, request.self->frame_);
    }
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

  // A product with a sparse matrix is an object of the Matrix package, and counts as its numbers.
  static SEXP call_for_numbers(void* request) {
    SEXP value = call_target(*static_cast<Request*>(request));
    if (TYPEOF(value) != S4SXP) return value;
    PROTECT(value);
    SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("ptwalk"))));
    value = Rf_eval(PROTECT(Rf_lang2(Rf_install("as_base_matrix"), value)), package);
    UNPROTECT(4);
    return value;
  }

  // An overflow of the stack skips the handlers of guard_target(). To catch it here takes longer
  // than a cheap target does, so that is done only once the handle has an `on_overflow` for it.
  static SEXP call_catching_overflow(void* request) {
    const auto pass_on = [](SEXP condition, void* handler) {
      SEXP value = Rf_eval(PROTECT(Rf_lang2(static_cast<SEXP>(handler), condition)), R_BaseEnv);
      UNPROTECT(1);
      return value;
    };
    SEXP handler = static_cast<Request*>(request)->self->on_overflow_;
    SEXP classes = PROTECT(Rf_mkString("stackOverflowError"));
    SEXP value = R_tryCatch(call_for_numbers, request, classes, pass_on, handler, nullptr, nullptr);
    UNPROTECT(1);
    return value;
  }

  // Whether the last call's argument can be filled again. R's reference count tells if the target
  // kept it. Only compiled code can have changed it in place, as Rcpp does to make it a matrix.
  bool is_spare(SEXP x, int dimension) const {
    return TYPEOF(x) == REALSXP && !MAYBE_SHARED(x) && XLENGTH(x) == dimension &&
           Rf_isObject(x) == FALSE && Rf_getAttrib(x, R_DimSymbol) == R_NilValue &&
           Rf_getAttrib(x, R_NamesSymbol) == names_;
  }

  // An exception may not pass through R's own frames, which are C, so this jumps over them.
  static void stop_jump(void* landing, Rboolean jumping) {
    if (jumping != FALSE) std::longjmp(*static_cast<std::jmp_buf*>(landing), 1);
  }

  // Null if R has tried to jump out.
  SEXP call_protected(Request& request) {
    std::jmp_buf landing;
    if (setjmp(landing) != 0) return nullptr;
    return R_UnwindProtect(on_overflow_.isNULL() ? call_for_numbers : call_catching_overflow,
                           &request, stop_jump, &landing, token_);
  }

  SEXP evaluate(SEXP call, const double* x, int dimension, int rows = 0) {
    Request request{this, call, x, dimension, rows};
    calling_ = true;
    SEXP value = call_protected(request);
    calling_ = false;
    if (value != nullptr) return value;
    SEXP failure = handle_.get("failure");
    if (failure == R_NilValue) {
      R_PreserveObject(token_);
      throw RJump(token_);
    }
    const auto message = from_r<std::string>(failure);
    handle_.assign("failure", R_NilValue);
    throw std::runtime_error(message);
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
  Rcpp::RObject shapes_;
  Rcpp::RObject variable_;
  Rcpp::RObject on_overflow_;
  Rcpp::RObject density_call_;
  Rcpp::RObject gradient_call_;
  bool vectorised_;
  Rcpp::RObject token_;
  Rcpp::RObject live_;
  Rcpp::RObject reseed_;
  std::uint64_t run_seed_ = 0;
  bool calling_ = false;
};

// A density from another library, whose failures are thrown anew on this side.
class CompiledDensity final : public ptwalk::Density {
 public:
  // It takes `foreign` over.
  CompiledDensity(ptwalk::ForeignDensity* foreign, bool with_gradient)
      : foreign_(foreign), with_gradient_(with_gradient) {
    if (foreign == nullptr) throw std::bad_alloc();
  }

  double log_density(const double* x, int dimension) override {
    double value = 0;
    raise(foreign_->log_density(x, dimension, &value));
    return value;
  }

  bool has_gradient() const override { return with_gradient_; }

  void gradient(const double* x, int dimension, double* out) override {
    raise(foreign_->gradient(x, dimension, out));
  }

  std::unique_ptr<Density> clone() const override {
    return std::make_unique<CompiledDensity>(foreign_->clone(), with_gradient_);
  }

 private:
  static void raise(const char* failure) {
    if (failure != nullptr) throw std::runtime_error(failure);
  }

  std::unique_ptr<ptwalk::ForeignDensity> foreign_;
  bool with_gradient_;
};

using Handle = Rcpp::XPtr<ptwalk::Density>;

}  // namespace

std::unique_ptr<ptwalk::Density> open_density(SEXP handle) {
  if (TYPEOF(handle) == ENVSXP) return std::make_unique<RDensity>(handle);
  return Handle(handle).checked_get()->clone();
}

SEXP make_handle(std::unique_ptr<ptwalk::Density> density) { return Handle(density.release()); }

SEXP make_handle(ptwalk::ForeignDensity* foreign, bool with_gradient) {
  return make_handle(std::make_unique<CompiledDensity>(foreign, with_gradient));
}

SEXP describe_fault(const Fault& fault) {
  return Record().add("fault", Record()
                                   .add("kind", fault.kind)
                                   .add("message", std::string(fault.what()))
                                   .add("point", fault.point));
}

}  // namespace glue

// `x` must have as many numbers as `shapes`.
// [[Rcpp::export(rng = false)]]
SEXP core_as_blocks(SEXP shapes, const Rcpp::NumericVector& x) {
  return glue::as_blocks(shapes, x.begin());
}

// Tells the density at work that its target has warned. False if there is none.
// [[Rcpp::export(rng = false)]]
bool core_note_warning(SEXP handle, SEXP message) {
  glue::RDensity* density = glue::RDensity::live(handle);
  if (density != nullptr && density->notes.warnings++ == 0)
    density->notes.warning = glue::from_r<std::string>(message);
  return density != nullptr;
}

// [[Rcpp::export(rng = false)]]
int core_begin_noise(SEXP handle, SEXP reseed, double run_seed) {
  glue::RDensity* density = glue::RDensity::live(handle);
  return density == nullptr ? 0 : density->begin_noise(reseed, run_seed);
}

// A handle for the density that cpp_target() compiled. `factory` is the address of its entry point,
// and `data` a list of double vectors and matrices.
// [[Rcpp::export(rng = false)]]
SEXP open_compiled(SEXP factory, const Rcpp::List& data, bool with_gradient) {
  std::vector<ptwalk::DataView> views;
  for (SEXP element : data) views.push_back({REAL(element), Rf_nrows(element), Rf_ncols(element)});
  const auto make = glue::function_at<ptwalk::ForeignFactory>(factory);
  return glue::make_handle(make(views.data()), with_gradient);
}

// The target as it is, at each column of `points`: list(values, messages, warned), or list(fault).
// Where it throws, the value is -Inf and the message is kept. With `gradient`, the values are
// gradients.
// [[Rcpp::export(rng = false)]]
SEXP evaluate_columns(SEXP handle, SEXP points, bool gradient) {
  const auto columns = glue::from_r<ptwalk::Matrix>(points);
  const auto density = glue::open_density(handle);
  ptwalk::Matrix values =
      ptwalk::Matrix::Constant(gradient ? columns.rows() : 1, columns.cols(), -ptwalk::infinity);
  Rcpp::CharacterVector messages(columns.cols(), NA_STRING);
  ptwalk::Incidents warned;
  ptwalk::Vector out(values.rows());
  return glue::interruptibly(1, [&](const ptwalk::Executor& /*executor*/) -> SEXP {
    for (ptwalk::Index i = 0; i < columns.cols(); ++i) {
      const ptwalk::Vector x = columns.col(i);
      try {
        if (gradient) {
          density->gradient(x.data(), ptwalk::size_of(x), out.data());
        } else {
          out[0] = density->log_density(x.data(), ptwalk::size_of(x));
        }
        values.col(i) = out;
      } catch (...) {
        messages[i] = Rcpp::String(ptwalk::failure_message(), CE_UTF8);
      }
      const int warnings = std::exchange(density->notes.warnings, 0);
      if (warnings > 0) warned.note(x, density->notes.warning, warnings);
      if (!gradient && values(0, i) == ptwalk::infinity)
        throw ptwalk::Fault(ptwalk::Fault::Kind::infinite, "", x);
    }
    return glue::Record().add("values", values).add("messages", messages).add("warned", warned);
  });
}
