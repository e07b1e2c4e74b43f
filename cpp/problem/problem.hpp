// A complementarity problem as the methods see it.
#pragma once

#include "linalg/linear_solver.hpp"
#include "problem/box.hpp"

namespace ncp {

class Problem {
 public:
  virtual ~Problem() = default;

  virtual const Box& box() const = 0;
  // Each is empty where F is undefined, and otherwise finite.
  virtual std::optional<Vector> value(const Vector& x) = 0;
  virtual std::optional<Jacobian> jacobian(const Vector& x) = 0;
  virtual bool is_affine() const = 0;
  virtual LinearSolver& linear_solver() = 0;

  Index size() const { return box().size(); }
  // The natural residual at x; infinite where F is undefined.
  virtual double residual(const Vector& x) {
    const std::optional<Vector> f = value(x);
    return f ? box().residual(x, *f) : kInfinity;
  }
};

}  // namespace ncp
