// Mehrotra's predictor-corrector method with Nesterov-Todd scaling. With the tangential axes
// stretched by mu, the reaction x and De Saxce's modified velocity y both lie in the Lorentz cone,
// and the path is
//
//     A x + b = y - |y_t| e,    x o y = gap * e,
//
// where o is the cone's Jordan product and e = (1, 0, 0). Without the term |y_t| e this would be a
// convex problem. With it the path can fold, so the method may stop short of a solution.
#pragma once

#include "contact/scaled_problem.hpp"

namespace ncp::contact {

template <int D>
class InteriorPoint {
 public:
  // Every normal reaction starts at `start`.
  InteriorPoint(ScaledProblem<D>& problem, double start);

  // False, with the point unchanged, if the method has gone as far as it can.
  bool step();
  const Field<D>& point() const { return reactions_; }
  double gap() const { return gap_; }

 private:
  struct Cone {
    Vec<D> stretch, shrink;  // (1, mu, mu) and its inverse.
    Vec<D> x, y, dx, dy;
    double over_x_determinant, over_y_determinant;
    double speed, over_speed;  // |y_t|; the reciprocal of zero is taken as zero.
    Vec<D> slip;               // The derivative of De Saxce's term.
    // The scaling N, for which N x = N^-1 y, is given by `point` and `ratio`.
    Vec<D> point;
    double ratio, root_ratio, over_point;  // The last is 1 / (1 + point[0]).

    Vec<D> scale(const Vec<D>& v) const;
    Vec<D> scale_twice(const Vec<D>& v) const;
  };

  bool linearize();
  double find_direction();
  void aim_at_path(double predicted_length);
  void move(double length);

  ScaledProblem<D>& problem_;
  std::vector<Cone> cones_;
  Field<D> reactions_, residual_, direction_;
  double gap_;
  double slip_weight_ = 1;  // The share of De Saxce's term that the Jacobian includes.
  int steps_ = 0;
};

}  // namespace ncp::contact
