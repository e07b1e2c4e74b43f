// The regularized gap function (Taji and Fukushima, equations 2 to 6), on any box.
#pragma once

#include "problem/problem.hpp"

namespace ncp {

class RegularizedGap {
 public:
  struct Point {
    Vector x, f;
    double gap = kInfinity;  // Infinite where F is undefined.

    bool is_defined() const { return gap < kInfinity; }
  };

  // `delta` has one entry, or one for each variable.
  RegularizedGap(const Box& box, const Vector& delta)
      : box_(box), delta_(delta.size() == 1 ? Vector::Constant(box.size(), delta[0]) : delta) {}

  void halve_delta() { delta_ /= 2; }

  // The paper's M(x), equation 4.
  Vector target(const Vector& x, const Vector& f) const {
    return box_.project(x - f.cwiseQuotient(delta_));
  }

  double value(const Vector& x, const Vector& f) const {
    double total = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const double r = natural_residual(x[i], f[i] / delta_[i], box_.lower[i], box_.upper[i]);
      total += r * (f[i] - 0.5 * delta_[i] * r);
    }
    return total;
  }

  // Equation 6.
  Vector gradient(const Vector& x, const Vector& f, const Jacobian& j) const {
    const Vector r = box_.residuals(x, f.cwiseQuotient(delta_));
    return f - delta_.cwiseProduct(r) + j.transposed_times(r);
  }

  // Projects x first, because x + t d can round to just outside the box.
  Point evaluate(Problem& problem, const Vector& x) const {
    Point point{box_.project(x), {}};
    if (std::optional<Vector> f = problem.value(point.x)) {
      point.f = std::move(*f);
      point.gap = value(point.x, point.f);
    }
    return point;
  }

 private:
  const Box& box_;
  Vector delta_;
};

}  // namespace ncp
