// The NCP functions on a box, one index at a time (Kanzow and Petra, section 4.1).
#pragma once

#include "problem/box.hpp"
#include "reformulation/ncp_functions.hpp"

namespace ncp {

// One row of a system. Its row of the generalized Jacobian is slope.a e_i + slope.b F_i'.
struct Term {
  double value = 0;
  Pair slope;
};

// A variable's distances to its bounds, infinite where it has none, and its entry of F.
struct Gaps {
  double below, above, f;
  bool is_fixed;

  Gaps(const Box& box, Index i, double x, double f_i)
      : below(x - box.lower[i]), above(box.upper[i] - x), f(f_i), is_fixed(box.is_fixed(i)) {}
  bool has_lower() const { return below < kInfinity; }
  bool has_upper() const { return above < kInfinity; }
};

// Billups' nested form phi(x - l, phi(u - x, -F)), with the paper's signs for the other cases.
inline double fischer_value(const FischerBurmeister& phi, const Gaps& g) {
  if (g.is_fixed) return -g.below;
  const double inner = g.has_upper() ? phi(g.above, -g.f) : g.f;
  return g.has_lower() ? phi(g.below, inner) : -inner;
}

// `approach` is the change of (x_i, F_i) along which the limit is taken at a kink.
inline Pair fischer_slope(const FischerBurmeister& phi, const Gaps& g, Pair approach = {}) {
  if (g.is_fixed) return {-1, 0};
  Term inner{g.f, {0, 1}};
  if (g.has_upper()) {
    const Pair d = phi.gradient(g.above, -g.f, {-approach.a, -approach.b});
    inner = {phi(g.above, -g.f), {-d.a, -d.b}};
  }
  if (!g.has_lower()) return {-inner.slope.a, -inner.slope.b};
  const double inner_approach = inner.slope.a * approach.a + inner.slope.b * approach.b;
  const Pair d = phi.gradient(g.below, inner.value, {approach.a, inner_approach});
  return {d.a + d.b * inner.slope.a, d.b * inner.slope.b};
}

// The row that measures the complementarity gap.
inline Term product_term(const Gaps& g) {
  if (g.is_fixed) return {};
  if (!g.has_lower() && !g.has_upper()) return {-g.f, {0, -1}};
  if (g.f > 0 && g.has_lower()) return {phi_plus(g.below, g.f), phi_plus_gradient(g.below, g.f)};
  if (g.f < 0 && g.has_upper()) {
    const Pair d = phi_plus_gradient(g.above, -g.f);
    return {phi_plus(g.above, -g.f), {-d.a, -d.b}};
  }
  return {};
}

}  // namespace ncp
