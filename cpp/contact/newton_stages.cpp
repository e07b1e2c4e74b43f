#include "contact/newton_stages.hpp"

#include <iterator>

namespace ncp::contact {
namespace {

// The normal reactions at which one path after another starts.
constexpr double kStarts[] = {10, 1e3, 1, 100, 1e4};
// Newton's first sigma, over the error at a warm start, and over the root of a path's last gap.
constexpr double kTrialSigma = 0.2, kSigmaAfterPath = 0.1;
// A trial may waste half of what a path costs. After a path there is nothing better to try, and on
// a wall that begins to topple the internal forces drift for hundreds of steps at a steady error
// before they find their balance.
constexpr int kTrialPatience = 6, kPatienceAfterPath = 1000;
// Most paths end within this many steps. A longer one often creeps along close to a solution.
constexpr int kStepsBetweenTrials = 20;
// Steps at the level of rounding, any of which may pass a tolerance that is close to it.
constexpr int kMostExactSteps = 10;
// Wedged bodies have solutions with huge internal forces, whose rounding can exceed the tolerance.
// Another path may find smaller ones, so this many runs must end at the level of rounding.
constexpr int kMostExactRuns = 3;

}  // namespace

template <int D>
void NewtonStages<D>::begin_newton(Field<D> start, int patience) {
  newton_.emplace(problem_, std::move(start));
  patience_ = patience;
  idle_steps_ = exact_steps_ = 0;
  halved_error_ = newton_->error() / 2;
}

template <int D>
void NewtonStages<D>::begin_trial(Field<D> start) {
  begin_newton(std::move(start), kTrialPatience);
  newton_->set_sigma(kTrialSigma * newton_->error());
}

template <int D>
void NewtonStages<D>::begin_newton_from_path(int patience) {
  begin_newton(interior_->point(), patience);
  newton_->set_sigma(kSigmaAfterPath * std::sqrt(interior_->gap()));
  steps_since_trial_ = 0;
}

template <int D>
bool NewtonStages<D>::step_newton() {
  if (idle_steps_ >= patience_ || exact_steps_ >= kMostExactSteps || newton_->is_drifting())
    return false;
  newton_->step();
  ++idle_steps_;
  if (newton_->error() < halved_error_) {
    halved_error_ = newton_->error() / 2;
    idle_steps_ = 0;
  }
  if (newton_->is_exact() && ++exact_steps_ == kMostExactSteps) ++exact_runs_;
  return true;
}

// False if it has handed over to Newton's method, for a trial or for good.
template <int D>
bool NewtonStages<D>::step_path() {
  if (steps_since_trial_++ == kStepsBetweenTrials) {
    begin_newton_from_path(kTrialPatience);
    return false;
  }
  if (interior_->step()) return true;
  begin_newton_from_path(kPatienceAfterPath);
  interior_.reset();
  return false;
}

template <int D>
bool NewtonStages<D>::step() {
  for (;;) {
    if (newton_ && step_newton()) return true;
    if (exact_runs_ == kMostExactRuns || (!interior_ && paths_ == std::size(kStarts))) return false;
    newton_.reset();
    if (!interior_) interior_.emplace(problem_, kStarts[paths_++]);
    if (step_path()) return true;
  }
}

template class NewtonStages<2>;
template class NewtonStages<3>;

}  // namespace ncp::contact
