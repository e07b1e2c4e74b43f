#include "solve/diagnosis.hpp"

namespace ncp {

bool is_at_rounding_floor(Problem& problem, const Vector& x, const Vector& start,
                          double start_residual, double tolerance) {
  if (problem.residual(x) > 1e-9 * start_residual && max_norm(x) > 2 * max_norm(start))
    return false;
  const std::optional<Vector> f = problem.value(x);
  const std::optional<Jacobian> j = f ? problem.jacobian(x) : std::nullopt;
  if (!j) return false;
  const Vector floor = 8 * kEpsilon * j->absolute_times(x);
  const Vector residuals = problem.box().residuals(x, *f);
  return (residuals.array().abs() <= tolerance || f->array().abs() <= floor.array()).all();
}

Diagnosis diagnose(Model& model, const Outcome& outcome, const Vector& start, double tolerance) {
  constexpr Index kCheapEntries = 40'000;  // A success pays for one more pass only up to this.
  Diagnosis diagnosis;
  if (model.latest_jacobian() &&
      (outcome.status == Status::stalled || outcome.status == Status::stationary)) {
    diagnosis.is_at_rounding_floor = is_at_rounding_floor(
        model, outcome.x, model.box().project(start), outcome.history.front().residual, tolerance);
  }
  const MatrixPtr& latest = model.latest_jacobian();
  if (latest && (outcome.status != Status::solved || latest->stored() <= kCheapEntries)) {
    diagnosis.sizes = Jacobian(latest).largest_entries();
  }
  return diagnosis;
}

}  // namespace ncp
