// F and its Jacobian as C function pointers.
#pragma once

#include "problem/function.hpp"

namespace ncp {

struct CompiledCallback {
  // Fills `out` and returns zero, or returns anything else where it is undefined.
  int (*call)(int n, double* x, double* out, void* user_data) = nullptr;
  void* user_data = nullptr;
};

class CompiledFunction final : public Function {
 public:
  // `jacobian` writes the entries of `pattern` in order or, without one, all entries by rows.
  CompiledFunction(CompiledCallback value, CompiledCallback jacobian, PatternPtr pattern)
      : value_(value), jacobian_(jacobian), pattern_(std::move(pattern)) {}

  bool evaluate(const Vector& x, Vector& f) override {
    ++evaluations_;
    f.setConstant(kNaN);  // An entry that the callback forgets must not pass for a value.
    return call("fun", value_, x, f.data());
  }

  MatrixPtr jacobian(const Vector& x) override {
    if (pattern_) {
      std::vector<double> values(pattern_->columns.size(), 0.0);
      if (!call("jac", jacobian_, x, values.data())) return nullptr;
      return std::make_shared<const Matrix>(pattern_, std::move(values));
    }
    RowMajorMatrix values = RowMajorMatrix::Zero(x.size(), x.size());
    return call("jac", jacobian_, x, values.data()) ? Matrix::dense(std::move(values)) : nullptr;
  }

 private:
  // x is a copy, so the callback may overwrite it.
  bool call(const char* name, const CompiledCallback& callback, Vector x, double* out) {
    const int code = callback.call(static_cast<int>(x.size()), x.data(), out, callback.user_data);
    if (code != 0) refusal_ = std::string(name) + " returned " + std::to_string(code);
    return code == 0;
  }

  CompiledCallback value_, jacobian_;
  PatternPtr pattern_;
};

}  // namespace ncp
