// One rung of the automatic strategy: a method, the units it works in, and when to give it up.
#pragma once

#include "methods/catalog.hpp"

namespace ncp {

enum class Units {
  user,
  equilibrated,  // Ruiz's scaling of the Jacobian at the rung's start.
  size_of_x,     // Each variable relative to its start, and the rows equilibrated.
};

enum class From { start, best };

struct Rung {
  Stage stage;
  MethodPtr method;
  Units units;
  long patience;  // Iterations in which the merit must fall by a fifth.
  From from = From::start;
  bool leaves_box = false;  // If so, the method sees the ExtendedView.
};

// The best point of a problem, over all rungs.
struct BestPoint {
  Vector x;
  double residual = kInfinity;
};

struct RungResult {
  Stop stop;
  BestPoint best;  // Of this rung.
};

// Runs a rung from x as one stage of the solve, until it solves `problem` or stalls.
RungResult climb(const Rung& rung, Problem& problem, Monitor& monitor, const Vector& x);

}  // namespace ncp
