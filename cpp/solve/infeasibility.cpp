#include "solve/infeasibility.hpp"

#include "methods/catalog.hpp"
#include "methods/subproblem.hpp"
#include "problem/affine.hpp"
#include "problem/model.hpp"
#include "problem/views.hpp"

namespace ncp {
namespace {

constexpr double kRounding = 64 * kEpsilon;  // Relative to the terms of a sum.
constexpr Index kMostEntries = 1'000'000;    // The search stores M several times.
constexpr int kSingleRows = 20;  // The most violated rows, each tried as a certificate by itself.

Box recession_cone(const Box& box) {
  return {(box.lower.array() > -kInfinity).select(0.0, box.lower),
          (box.upper.array() < kInfinity).select(0.0, box.upper)};
}

// Whether the largest value of y.(M x + q) on the box is negative, by more than a point within
// the tolerance could make up.
bool proves_infeasible(const Box& box, const Jacobian& m, const Vector& q, const Vector& y,
                       double tolerance) {
  Vector slope = Vector::Zero(y.size()), size = slope;
  for (Index i = 0; i < y.size(); ++i) {
    if (y[i] == 0) continue;
    m.for_each(i, [&](Index j, double value) {
      slope[j] += y[i] * value;
      size[j] += std::abs(y[i] * value);
    });
  }
  double largest = y.dot(q), terms = y.cwiseAbs().dot(q.cwiseAbs());
  for (Index j = 0; j < y.size(); ++j) {
    const double corner = slope[j] > 0 ? box.upper[j] : box.lower[j];
    if (std::isinf(corner)) {
      if (std::abs(slope[j]) > kRounding * size[j]) return false;
    } else {
      largest += slope[j] * corner;
      terms += size[j] * std::abs(corner);
    }
  }
  return largest < -(tolerance * y.lpNorm<1>() + 1e-9 * terms);
}

// The conditions for the x that violates the signs of F least, with y the violation:
//   x in the box against -M^T y,   y in the cone against M x + q + y.
// This problem is monotone and always has a solution; y is a certificate unless it is zero.
MatrixPtr least_violation_matrix(const Jacobian& m) {
  const int n = static_cast<int>(m.size());
  std::vector<std::vector<std::pair<int, double>>> rows(2 * n);
  for (int i = 0; i < n; ++i) {
    m.for_each(i, [&](Index j, double value) {
      if (value == 0) return;
      rows[j].emplace_back(n + i, -value);
      rows[n + i].emplace_back(static_cast<int>(j), value);
    });
    rows[n + i].emplace_back(n + i, 1);
  }
  if (!m.matrix().is_sparse()) {
    RowMajorMatrix values = RowMajorMatrix::Zero(2 * n, 2 * n);
    for (int i = 0; i < 2 * n; ++i) {
      for (const auto& [j, value] : rows[i]) values(i, j) = value;
    }
    return Matrix::dense(std::move(values));
  }
  Pattern pattern;
  std::vector<double> values;
  for (const auto& row : rows) {
    for (const auto& [j, value] : row) {
      pattern.columns.push_back(j);
      values.push_back(value);
    }
    pattern.end_row();
  }
  return Matrix::sparse(std::move(pattern), std::move(values));
}

Vector stacked(const Vector& top, const Vector& bottom) {
  Vector result(top.size() + bottom.size());
  result << top, bottom;
  return result;
}

// The interior-point method finds the active set, and Newton steps make the equations exact.
Vector least_violation(Problem& problem, Monitor& monitor) {
  const Box &box = problem.box(), cone = recession_cone(box);
  const Vector zero = Vector::Zero(box.size());
  AffineFunction function(least_violation_matrix(*problem.jacobian(zero)),
                          stacked(zero, problem.value(zero).value_or(zero)));
  Model model(function, {stacked(box.lower, cone.lower), stacked(box.upper, cone.upper)}, {},
              &problem.linear_solver());
  const Vector start = stacked(box.project(zero), zero);
  const double scale = model.residual(start);
  const Vector close =
      solve_subproblem(*make(InteriorPointOptions{}), model, monitor, start, {1e-12 * scale, 60}).x;
  return solve_subproblem(*make(ActiveSetOptions{}), model, monitor, close, {0, 4})
      .x.tail(box.size());
}

}  // namespace

std::optional<Vector> find_certificate(Problem& problem, Monitor& monitor, const Vector& near) {
  const Box &box = problem.box(), cone = recession_cone(box);
  const Jacobian m = *problem.jacobian(near);
  const std::optional<Vector> q = problem.value(Vector::Zero(box.size())), f = problem.value(near);
  if (!q || !f || cone.lower == cone.upper) return {};

  // Entries that should be zero come out as noise, so each candidate is tried with several cuts.
  const auto checked = [&](const Vector& candidate, const Vector& units) -> std::optional<Vector> {
    const Vector raw = cone.project(candidate);
    if (!raw.allFinite() || max_norm(raw) == 0) return {};
    for (const double cut : {0.0, 1e-13, 1e-10, 1e-7, 1e-4}) {
      Vector y = (raw.array().abs() > cut * max_norm(raw)).select(raw.cwiseProduct(units), 0.0);
      y /= max_norm(y);
      if (proves_infeasible(box, m, *q, y, monitor.tolerance())) return y;
    }
    return {};
  };
  if (auto y = checked(-*f, Vector::Ones(box.size()))) return y;
  Vector violation = cone.project(-*f);
  for (int k = 0; k < kSingleRows && max_norm(violation) > 0; ++k) {
    Index row = 0;
    violation.cwiseAbs().maxCoeff(&row);
    const Vector y =
        std::copysign(1.0, std::exchange(violation[row], 0)) * Vector::Unit(box.size(), row);
    if (proves_infeasible(box, m, *q, y, monitor.tolerance())) return y;
  }
  if (!m.matrix().is_sparse() && m.matrix().stored() > kMostEntries) return {};

  const Scaling scaling = equilibrate(m);
  ScaledView scaled(problem, scaling);
  return checked(least_violation(scaled, monitor), scaling.row);
}

}  // namespace ncp
