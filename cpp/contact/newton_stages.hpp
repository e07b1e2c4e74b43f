// The stages that factorise, for one island:
//
// 1. After a warm start, a short trial of Newton's method.
// 2. The interior-point method, which ignores any start. Now and then it pauses for such a trial.
// 3. Newton's method from the end of its path, for as long as the error keeps falling.
//
// Then 2 and 3 are repeated along other paths.
#pragma once

#include <optional>

#include "contact/interior_point.hpp"
#include "contact/proximal_newton.hpp"

namespace ncp::contact {

template <int D>
class NewtonStages {
 public:
  NewtonStages(const System<D>& system, Rows rows, const std::vector<int>& place,
               const Elimination& elimination, Meter& meter)
      : problem_(system, rows, place, elimination, meter) {}

  ScaledProblem<D>& problem() { return problem_; }
  void begin_trial(Field<D> start);
  // One factorisation. False if every stage has given up.
  bool step();
  // These two describe the last step.
  const Field<D>& point() const { return newton_ ? newton_->point() : interior_->point(); }
  const char* method() const { return newton_ ? "newton" : "interior-point"; }
  bool has_met_rounding() const { return exact_runs_ > 0; }

 private:
  void begin_newton(Field<D> start, int patience);
  void begin_newton_from_path(int patience);
  bool step_newton();
  bool step_path();

  ScaledProblem<D> problem_;
  // If there are both, the path waits for a trial to end.
  std::optional<InteriorPoint<D>> interior_;
  std::optional<ProximalNewton<D>> newton_;
  std::size_t paths_ = 0;
  int steps_since_trial_ = 0;
  // Newton's method is left after `patience` steps that do not halve its error.
  int patience_ = 0, idle_steps_ = 0;
  double halved_error_ = 0;
  int exact_steps_ = 0, exact_runs_ = 0;
};

}  // namespace ncp::contact
