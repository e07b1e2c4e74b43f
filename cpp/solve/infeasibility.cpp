#include "solve/infeasibility.hpp"

#include "problem/views.hpp"
#include "solve/least_violation.hpp"

namespace ncp {
namespace {

constexpr double kRounding = 64 * kEpsilon;  // Relative to the terms of a sum.
constexpr int kMostSteps = 60;               // Of the search for the least violation.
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

  const Scaling scaling = equilibrate(m);
  ScaledView scaled(problem, scaling);
  const Vector start = scaled.box().project(Vector::Zero(box.size()));
  const std::optional<Vector> f_start = scaled.value(start);
  if (!f_start) return {};
  LeastViolation search(scaled, m.scaled(scaling.row, scaling.column), start, *f_start);
  for (int k = 0; k < kMostSteps && monitor.has_time() && search.advance(); ++k) {
    if (auto y = checked(search.of_rows(), scaling.row)) return y;
  }
  return {};
}

}  // namespace ncp
