#include "reformulation/ncp_functions.hpp"

namespace ncp {
namespace {

double power(double ratio, double p) { return p == 2 ? ratio * ratio : std::pow(ratio, p); }

// (1 + t)^(1/p) - 1, without cancellation.
double root_excess(double t, double p) {
  return p == 2 ? t / (std::sqrt(1 + t) + 1) : std::expm1(std::log1p(t) / p);
}

// The p-norm of (a, b, mu) is largest * (1 + excess).
struct Norm {
  double largest, excess;
};

Norm p_norm(double a, double b, double mu, double p) {
  double largest = std::abs(a), second = std::abs(b), third = mu;
  if (second > largest) std::swap(largest, second);
  if (third > largest) std::swap(largest, third);
  if (largest == 0) return {0, 0};
  return {largest, root_excess(power(second / largest, p) + power(third / largest, p), p)};
}

// The derivative of the norm with respect to one argument, minus one.
double slope(double value, Norm norm, double p) {
  if (value == norm.largest) {  // Near zero, where subtracting one would lose every digit.
    return p == 2 ? -norm.excess / (1 + norm.excess)
                  : std::expm1((1 - p) * std::log1p(norm.excess));
  }
  const double ratio = value / norm.largest / (1 + norm.excess);
  return (p == 2 ? ratio : std::copysign(std::pow(std::abs(ratio), p - 1), ratio)) - 1;
}

}  // namespace

// The larger argument cancels against the norm when it is positive, so it is taken out exactly.
double FischerBurmeister::operator()(double a, double b) const {
  if (std::isnan(a) || std::isnan(b)) return kNaN;
  const double high = std::max(a, b), low = std::min(a, b);
  if (high == kInfinity) return -low;
  if (low == -kInfinity) return kInfinity;
  const Norm norm = p_norm(a, b, mu, p);
  return norm.largest * norm.excess + ((norm.largest - high) - low);
}

Pair FischerBurmeister::gradient(double a, double b, Pair approach) const {
  if (a == 0 && b == 0 && mu == 0) {
    a = approach.a;
    b = approach.b;
    if (a == 0 && b == 0) return {-1, -1};
  }
  const Norm norm = p_norm(a, b, mu, p);
  return {slope(a, norm, p), slope(b, norm, p)};
}

}  // namespace ncp
