#include "contact/interior_point.hpp"

namespace ncp::contact {
namespace {

// Redundant contacts make A singular; this is added to its diagonal in the Jacobian.
constexpr double kRegularization = 1e-9;
// A frictionless contact gets a cone this thin, since the method needs an interior.
constexpr double kThinnestCone = 1e-9;
// The normal velocities at the start, beside a largest entry of 1 in b.
constexpr double kFirstVelocity = 0.3;
// From this gap on, or after this many steps, Newton's method finishes sooner.
constexpr double kFinalGap = 1e-8;
constexpr int kMostSteps = 300;
// No step aims below this share of the gap, or goes further than this towards the boundary.
constexpr double kLeastCentering = 0.02, kToBoundary = 0.99;
// A step shorter than this suggests a fold, and the Jacobian then leans towards that of the convex
// problem: the weight of De Saxce's term is multiplied by kLeaning. After a longer step, what that
// weight lacks of 1 is multiplied by kRecovery.
constexpr double kShortStep = 0.3, kLeaning = 0.9, kRecovery = 0.5;

template <int D>
double lorentz_dot(const Vec<D>& a, const Vec<D>& b) {
  return a[0] * b[0] - tangential_dot(a, b);
}

// lorentz_dot(x, x) from |x_t|, with less cancellation near the boundary.
template <int D>
double determinant(const Vec<D>& x, double size) {
  return (x[0] - size) * (x[0] + size);
}

template <int D>
Vec<D> jordan_product(const Vec<D>& a, const Vec<D>& b) {
  return join(dot(a, b), 1, a[0] * b + b[0] * a);
}

// The z for which a o z = b.
template <int D>
Vec<D> jordan_quotient(const Vec<D>& b, const Vec<D>& a, double over_determinant) {
  const double normal = lorentz_dot(a, b) * over_determinant;
  return join(normal, 1 / a[0], b - normal * a);
}

// The reciprocal of the step along dx that takes x to the boundary; at most zero if none does.
template <int D>
double inverse_reach(const Vec<D>& x, double over_determinant, const Vec<D>& dx) {
  const double p = lorentz_dot(x, dx) * over_determinant;
  return std::sqrt(std::max(p * p - lorentz_dot(dx, dx) * over_determinant, 0.0)) - p;
}

}  // namespace

template <int D>
Vec<D> InteriorPoint<D>::Cone::scale(const Vec<D>& v) const {
  const double along = tangential_dot(point, v);
  return root_ratio * join(point[0] * v[0] + along, 1, v + (v[0] + along * over_point) * point);
}

template <int D>
Vec<D> InteriorPoint<D>::Cone::scale_twice(const Vec<D>& v) const {
  return ratio * (2 * dot(point, v) * point + join(-v[0], 1, v));
}

template <int D>
InteriorPoint<D>::InteriorPoint(ScaledProblem<D>& problem, double start)
    : problem_(problem),
      cones_(problem.contacts()),
      reactions_(problem.size()),
      direction_(problem.size()),
      gap_(cones_.empty() ? 0 : start * kFirstVelocity) {
  for (int i = 0; i < count(cones_); ++i) {
    const double mu = std::max(problem.mu(i), kThinnestCone);
    cones_[i].stretch = Vec<D>::of(1, mu);
    cones_[i].shrink = Vec<D>::of(1, 1 / mu);
    cones_[i].x = reactions_[i] = Vec<D>::of(start, 0);
    cones_[i].y = Vec<D>::of(kFirstVelocity, 0);
  }
}

// Eliminating dy = h - N^2 dx leaves (A + S N^2) dx = S h - residual, where S = I - e slip^T. The
// system is set up for the unstretched reactions, so that A stays as it is.
template <int D>
bool InteriorPoint<D>::linearize() {
  problem_.velocities(reactions_, residual_);
  const Block<D> regularization = Block<D>::identity(kRegularization);
  for (int i = 0; i < count(cones_); ++i) {
    Cone& c = cones_[i];
    c.speed = tangential_norm(c.y);
    c.over_speed = c.speed > 0 ? 1 / c.speed : 0;
    const double x_determinant = determinant(c.x, tangential_norm(c.x));
    const double y_determinant = determinant(c.y, c.speed);
    if (!(x_determinant > 0 && y_determinant > 0)) return false;
    c.over_x_determinant = 1 / x_determinant;
    c.over_y_determinant = 1 / y_determinant;
    c.ratio = std::sqrt(y_determinant * c.over_x_determinant);
    c.root_ratio = std::sqrt(c.ratio);
    c.point = 1 / std::sqrt(2 * (y_determinant + c.ratio * dot(c.x, c.y))) *
              (c.y + c.ratio * join(c.x[0], -1, c.x));
    c.over_point = 1 / (1 + c.point[0]);
    c.slip = join(0, slip_weight_ * c.over_speed, c.y);
    residual_[i] = c.stretch * residual_[i] - join(c.y[0] - c.speed, 1, c.y);

    Block<D> shift =
        c.ratio * (Block<D>::outer(2 * c.point, c.point) + Block<D>::diagonal(Vec<D>::of(-1, 1)));
    for (int j = 1; j < D; ++j) shift[0] -= c.slip[j] * shift[j];
    problem_.terms(i).kind = RowTerms<D>::plain;
    problem_.terms(i).shift = scaled(c.shrink, shift, c.shrink) + regularization;
  }
  for (int i = count(cones_); i < problem_.size(); ++i)
    problem_.terms(i) = {RowTerms<D>::plain, {}, regularization};
  problem_.factor();
  return true;
}

// Takes h in each dy, and returns the step that reaches the boundary; NaN if the system is
// singular.
template <int D>
double InteriorPoint<D>::find_direction() {
  for (int i = 0; i < problem_.size(); ++i) direction_[i] = -1 * residual_[i];
  for (int i = 0; i < count(cones_); ++i) {
    const Cone& c = cones_[i];
    direction_[i] = c.shrink * (direction_[i] + join(c.dy[0] - dot(c.slip, c.dy), 1, c.dy));
  }
  problem_.solve(direction_);
  double largest = 0, zero_if_finite = 0;
  for (int i = 0; i < count(cones_); ++i) {
    Cone& c = cones_[i];
    c.dx = c.shrink * direction_[i];
    c.dy -= c.scale_twice(c.dx);
    largest = std::max({largest, inverse_reach(c.x, c.over_x_determinant, c.dx),
                        inverse_reach(c.y, c.over_y_determinant, c.dy)});
    zero_if_finite += 0 * dot(c.dy, c.dy);
  }
  return 1 / largest + zero_if_finite;
}

// Sets h for the corrector, whose second-order term counts less after a short predictor. The
// residual gains what the linearisation of |y_t| missed along the predictor.
template <int D>
void InteriorPoint<D>::aim_at_path(double predicted_length) {
  const double a = predicted_length;
  double predicted_gap = 0;
  for (const Cone& c : cones_) predicted_gap += dot(c.x + a * c.dx, c.y + a * c.dy);
  const double share = std::min(1.0, predicted_gap / count(cones_) / gap_);
  const double target = std::max(kLeastCentering, share * share * share) * gap_;
  for (int i = 0; i < count(cones_); ++i) {
    Cone& c = cones_[i];
    if (c.speed > 0) {
      residual_[i][0] +=
          tangential_norm(c.y + a * c.dy) - c.speed - a * tangential_dot(c.y, c.dy) * c.over_speed;
    }
    const Vec<D> scaled_x = c.scale(c.x), scaled_dx = c.scale(c.dx);
    Vec<D> aim = std::min(1.0, 2 * a) * jordan_product(scaled_dx, scaled_x + scaled_dx);
    aim[0] += target;
    c.dy = c.scale(jordan_quotient(aim, scaled_x, c.ratio * c.over_y_determinant)) - c.y;
  }
}

// Where |y_t| has grown by more than the Jacobian said, y_n makes up for it, which keeps y in its
// cone. So the error goes into the gap. Left in the residual, it would stay while the gap closed,
// and the steps would become short.
template <int D>
void InteriorPoint<D>::move(double length) {
  gap_ = 0;
  for (int i = 0; i < problem_.size(); ++i) reactions_[i] += length * direction_[i];
  for (Cone& c : cones_) {
    c.x += length * c.dx;
    c.y += length * c.dy;
    c.y[0] += std::max(tangential_norm(c.y) - c.speed - length * dot(c.slip, c.dy), 0.0);
    gap_ += dot(c.x, c.y);
  }
  gap_ /= count(cones_);
}

template <int D>
bool InteriorPoint<D>::step() {
  if (!(gap_ > kFinalGap) || ++steps_ > kMostSteps || !linearize()) return false;
  for (Cone& c : cones_) c.dy = -1 * c.y;
  aim_at_path(std::min(find_direction(), 1.0));
  const double length = std::min(kToBoundary * find_direction(), 1.0);
  if (!(length > 0)) return false;
  move(length);
  slip_weight_ = length < kShortStep ? kLeaning * slip_weight_ : 1 - kRecovery * (1 - slip_weight_);
  return true;
}

template class InteriorPoint<2>;
template class InteriorPoint<3>;

}  // namespace ncp::contact
