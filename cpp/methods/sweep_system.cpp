#include "methods/sweep_system.hpp"

namespace ncp {
namespace {

// The columns of each row keep their old sequence, which only products will see.
MatrixPtr reordered(const Matrix& matrix, const Indices& order) {
  Indices position(order.size());
  for (int k = 0; k < length(order); ++k) position[order[k]] = k;
  Pattern pattern;
  std::vector<double> values;
  pattern.columns.reserve(matrix.stored());
  values.reserve(matrix.stored());
  for (int i : order) {
    matrix.for_each(i, [&](Index j, double value) {
      pattern.columns.push_back(position[j]);
      values.push_back(value);
    });
    pattern.end_row();
  }
  return Matrix::sparse(std::move(pattern), std::move(values));
}

}  // namespace

SweepSystem::SweepSystem(const MatrixPtr& matrix, const Vector& f, const Box& steps,
                         const Indices& order)
    : matrix_(matrix), f_(f), diagonal_(matrix->diagonal()), box_(steps) {
  if (matrix->is_sparse()) {
    order_ = order;
    matrix_ = reordered(*matrix, order);
    for (Vector* v : {&f_, &diagonal_, &box_.lower, &box_.upper}) *v = Vector((*v)(order));
  }
  inverse_diagonal_ = diagonal_.cwiseInverse();
}

Vector SweepSystem::unordered(const Vector& d) const {
  if (order_.empty()) return d;
  Vector result(size());
  result(order_) = d;
  return result;
}

SweepSystem::Change SweepSystem::sweep(double relaxation, Vector& d) const {
  const double *lower = box_.lower.data(), *upper = box_.upper.data(), *f = f_.data();
  const double* inverse = inverse_diagonal_.data();
  double* x = d.data();
  double energy = 0, residual = 0;
  const auto update = [&](Index i, double w) {
    const double jacobi = w * inverse[i], below = x[i] - lower[i], above = x[i] - upper[i];
    energy += w * clip(jacobi, above, below);
    residual = std::max(residual, std::abs(clip(w, above, below)));
    x[i] = clip(x[i] - relaxation * jacobi, lower[i], upper[i]);
  };
  const Index n = size();
  if (matrix_->is_sparse()) {
    const int *starts = matrix_->pattern()->starts.data(),
              *columns = matrix_->pattern()->columns.data();
    const double* values = matrix_->values();
    for (Index i = 0; i < n; ++i) {
      double w = f[i];
      for (int k = starts[i]; k < starts[i + 1]; ++k) w += values[k] * x[columns[k]];
      update(i, w);
    }
  } else {
    for (Index i = 0; i < n; ++i) update(i, f[i] + matrix_->row_times(i, x));
  }
  return {std::sqrt(energy), residual};
}

double SweepSystem::rayleigh_quotient(const Vector& v) const {
  return v.dot(matrix_->times(v)) / v.dot(diagonal_.cwiseProduct(v));
}

Index SweepSystem::side_changes(const Vector& d, const Vector& other) const {
  const auto on_bound = [&](const Vector& v) {
    return v.array() == box_.lower.array() || v.array() == box_.upper.array();
  };
  return (on_bound(d) != on_bound(other)).count();
}

}  // namespace ncp
