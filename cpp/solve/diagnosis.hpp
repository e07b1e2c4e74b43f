// What can be said about a point that is not a solution.
#pragma once

#include "solve/supervisor.hpp"

namespace ncp {

// Whether, in every row that misses the tolerance at x, F is no larger than its own rounding
// error, so that no nearby floating-point vector can be expected to do better.
// Any point that has run far enough off passes that test, so x must also have stayed near `start`
// or have improved on it enormously.
bool is_at_rounding_floor(Problem& problem, const Vector& x, const Vector& start,
                          double start_residual, double tolerance);

struct Diagnosis {
  bool is_at_rounding_floor = false;
  Jacobian::Sizes sizes;  // Of the latest Jacobian; empty if there is none to look at.
};

// Evaluates the Jacobian once more only if the solve gave up by itself after using one.
Diagnosis diagnose(Model& model, const Outcome& outcome, const Vector& start, double tolerance);

}  // namespace ncp
