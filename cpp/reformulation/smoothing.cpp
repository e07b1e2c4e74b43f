#include "reformulation/smoothing.hpp"

#include "reformulation/box_terms.hpp"

namespace ncp {

double smoothing_constant(const Box& box) {
  double squares = 0;
  for (Index i = 0; i < box.size(); ++i) squares += square(box.has_lower(i) + box.has_upper(i));
  return std::sqrt(std::max(squares, 1.0));
}

double consistent_smoothing(const Box& box, const Vector& x, const Vector& f, const Jacobian& j,
                            double p, double distance) {
  const Index n = x.size();
  const FischerBurmeister phi{p, 0};
  const auto signed_power = [p](double v) {
    return std::copysign(std::pow(std::abs(v), p - 1), v);
  };
  double alpha = kInfinity;
  const auto count_pair = [&](double a, double b) {
    if (a == 0 && b == 0) return;
    alpha = std::min(alpha, std::pow(std::abs(a), p) + std::pow(std::abs(b), p));
  };

  // The rows whose largest norm is gamma, for the upper and the lower bounds.
  Vector upper_a = Vector::Zero(n), upper_b = upper_a, lower_a = upper_a, lower_b = upper_a;
  for (Index i = 0; i < n; ++i) {
    const Gaps g(box, i, x[i], f[i]);
    if (g.is_fixed) continue;
    Term inner{g.f, {0, 1}};
    if (g.has_upper()) {
      count_pair(g.above, g.f);
      upper_a[i] = -signed_power(g.above);
      upper_b[i] = signed_power(g.f);
      const Pair d = phi.gradient(g.above, -g.f);
      inner = {phi(g.above, -g.f), {-d.a, -d.b}};
    }
    if (g.has_lower()) {
      count_pair(g.below, inner.value);
      lower_a[i] = signed_power(g.below) + signed_power(inner.value) * inner.slope.a;
      lower_b[i] = signed_power(inner.value) * inner.slope.b;
    }
  }
  const double gamma =
      max_norm(j.combined(lower_a, lower_b).row_norms() + j.combined(upper_a, upper_b).row_norms());
  const double excess = std::pow(std::sqrt(double(n)) * gamma / distance, p / (p - 1)) - alpha;
  return excess > 0 ? std::pow(alpha, 2 / p) * std::pow(excess, -1 / p) : 1.0;
}

}  // namespace ncp
