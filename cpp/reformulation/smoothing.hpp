// How far a smoothed Fischer-Burmeister system is from the unsmoothed one.
#pragma once

#include "linalg/jacobian.hpp"
#include "problem/box.hpp"

namespace ncp {

// The kappa of |Phi_mu - Phi| <= kappa mu (Wang, Ma and Li, equation 2.7): sqrt(n) on the orthant.
// A variable with two bounds is smoothed twice, and a free one not at all.
double smoothing_constant(const Box& box);

// A mu up to which the smoothed Jacobian is within `distance` of the C-subdifferential
// (equation 2.9; for p = 2 also Lemma 2.3 of Zhou and Ou). On a box each bound counts as a pair.
double consistent_smoothing(const Box& box, const Vector& x, const Vector& f, const Jacobian& j,
                            double p, double distance);

}  // namespace ncp
