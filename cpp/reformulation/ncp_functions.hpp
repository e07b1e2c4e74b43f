// Scalar NCP functions and their generalized gradients.
#pragma once

#include "linalg/vector.hpp"

namespace ncp {

struct Pair {
  double a = 0, b = 0;
};

// The generalized Fischer-Burmeister function with smoothing, |(a, b, mu)|_p - a - b
// (Wang, Ma and Li, equation 2.5). The defaults give the plain function.
struct FischerBurmeister {
  double p = 2;
  double mu = 0;

  // Accurate to a few units in the last place for mu = 0, and free of overflow and underflow.
  double operator()(double a, double b) const;
  // At the kink (0, 0), the limit of the gradients along `approach`; (-1, -1) if that is zero.
  Pair gradient(double a, double b, Pair approach = {}) const;
};

// a+ b+ (Kanzow and Petra, section 1).
inline double phi_plus(double a, double b) { return a <= 0 || b <= 0 ? 0.0 : a * b; }

// The element of Lemma 2.2 that takes the derivative of z+ to be zero at zero.
inline Pair phi_plus_gradient(double a, double b) { return a <= 0 || b <= 0 ? Pair{} : Pair{b, a}; }

}  // namespace ncp
