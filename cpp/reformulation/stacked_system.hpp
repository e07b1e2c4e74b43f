// The system Phi = [weight * Fischer-Burmeister; (1 - weight) * phi-plus] of Kanzow and Petra,
// equation 2, and its merit function |Phi|^2 / 2. With weight one it is the square system of the
// smoothing methods.
#pragma once

#include "problem/problem.hpp"
#include "reformulation/box_terms.hpp"

namespace ncp {

struct Formulation {
  double weight = 1;
  FischerBurmeister phi;

  bool is_square() const { return weight == 1; }
};

// The two blocks of Phi; `product` is empty for a square system.
struct StackedValue {
  Vector fischer, product;

  double norm() const { return std::hypot(safe_norm(fischer), safe_norm(product)); }
};
StackedValue stacked_value(const Formulation& form, const Box& box, const Vector& x,
                           const Vector& f);

// An element of the C-subdifferential: each block is diag(a) + diag(b) J (Theorem 2.3).
struct StackedSlopes {
  Vector a, b, product_a, product_b;

  // H^T Phi, the gradient of the merit function (Theorem 2.7).
  Vector gradient(const Jacobian& j, const StackedValue& value) const;
};
StackedSlopes stacked_slopes(const Formulation& form, const Box& box, const Vector& x,
                             const Vector& f, const Jacobian& j);

// The system at a method's current iterate.
class StackedSystem {
 public:
  struct Point {
    Vector x, f;
    StackedValue value;
    double norm = kInfinity;  // Infinite where F is undefined.

    bool is_defined() const { return norm < kInfinity; }
    double merit() const { return 0.5 * norm * norm; }
  };

  StackedSystem(Problem& problem, Formulation form, Vector x);

  const Point& point() const { return point_; }
  const Vector& x() const { return point_.x; }
  double merit() const { return point_.merit(); }
  const Box& box() const { return problem_.box(); }
  const Formulation& form() const { return form_; }

  Point evaluate(Vector x) const;
  void move_to(Point point) { point_ = std::move(point); }
  void set_smoothing(double mu);

  // Evaluates the generalized Jacobian H at the current point; false where it is undefined.
  // What follows uses it.
  bool linearize();
  const Jacobian& jacobian() const { return jacobian_; }
  const Vector& gradient() const { return gradient_; }
  // |Phi + H d|^2 / 2.
  double model_merit(const Vector& d) const;
  // Solves the Fischer-Burmeister block of H d = -Phi.
  std::optional<Vector> newton_step() const;
  // Solves (H^T H + damping I) d = -H^T Phi, with d_i = 0 for i in `frozen`.
  std::optional<Vector> least_squares_step(double damping, const Indices& frozen = {}) const;
  // (H^T H + damping I)^-1 v, with the damping of the last least-squares step.
  Vector solve_normal(const Vector& v) const { return problem_.linear_solver().solve_normal(v); }

 private:
  Problem& problem_;
  Formulation form_;
  Point point_;
  Jacobian jacobian_;
  StackedSlopes slopes_;
  Vector gradient_;
};

}  // namespace ncp
