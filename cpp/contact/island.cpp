#include "contact/island.hpp"

#include <numeric>
#include <utility>

#include "contact/coulomb.hpp"
#include "contact/newton_stages.hpp"

namespace ncp::contact {
namespace {

// After the first, an iteration has up to this many sweeps, since judging a point costs more than a
// sweep. The very first ones say little about the rate.
constexpr int kSweepsPerIteration = 8, kUnratedSweeps = 4;
// The rate of the sweeps is judged by how soon it would reduce their first change by this factor.
constexpr double kWantedReduction = 1e-8;
// The stages that factorise cost at least this many sweeps, and where the factors fill in, this
// many for each product of blocks in a factorisation over the blocks of W.
constexpr double kLeastAffordableSweeps = 150, kSweepsPerProduct = 2;
// Roughly, for each row, in the meter's units. They only pace the checks of the limits.
constexpr double kSweepWork = 1e3, kStepWork = 1e4;

}  // namespace

Partition::Partition(const BlockPattern& pattern) : rows(pattern.size()), place(pattern.size()) {
  // Union-find, in which a row points to an earlier one of its island, or to itself.
  std::vector<int> link(pattern.size());
  std::iota(link.begin(), link.end(), 0);
  const auto root = [&](int row) {
    while (link[row] != row) row = link[row] = link[link[row]];
    return row;
  };
  for (int row = 0; row < pattern.size(); ++row) {
    for (int k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
      const int a = root(row), b = root(pattern.columns[k]);
      link[std::max(a, b)] = std::min(a, b);
    }
  }

  std::vector<int>& island_of = link;
  starts.assign(1, 0);
  for (int row = 0; row < pattern.size(); ++row) {
    if (link[row] == row) starts.push_back(0);
    island_of[row] = link[row] == row ? size() - 1 : island_of[link[row]];
    place[row] = starts[island_of[row] + 1]++;
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (int row = 0; row < pattern.size(); ++row) rows[starts[island_of[row]] + place[row]] = row;
}

template <int D>
Island<D>::Island(Shared<D>& shared, Rows rows)
    : shared_(shared),
      rows_(rows),
      constraints_(rows.below(shared.system.constraints())),
      is_sweeping_(!shared.system.is_global()) {}

template <int D>
Island<D>::Island(Island&&) noexcept = default;

template <int D>
Island<D>::~Island() = default;

template <int D>
void Island<D>::start() {
  for (int row : constraints_) is_warm_ |= largest_entry(shared_.latest.r[row]) > 0;
  judge_latest();
}

template <int D>
const Elimination& Island<D>::elimination() {
  if (elimination_.order.empty()) elimination_ = shared_.ordering.of({rows_.begin(), rows_.end()});
  return elimination_;
}

template <int D>
NewtonStages<D>& Island<D>::stages() {
  if (!stages_) {
    stages_ = std::make_unique<NewtonStages<D>>(shared_.system, rows_, shared_.partition.place,
                                                elimination(), shared_.meter);
    if (is_warm_) stages_->begin_trial(scaled_reactions());
  }
  return *stages_;
}

template <int D>
Field<D> Island<D>::scaled_reactions() const {
  Field<D> x(constraints_.size());
  for (int i = 0; i < count(x); ++i)
    x[i] = stages_->problem().from_reaction(i, shared_.latest.r[rows_.first[i]]);
  return x;
}

template <int D>
void Island<D>::judge_latest() {
  const System<D>& system = shared_.system;
  Point<D>& latest = shared_.latest;
  if (system.is_global()) {
    ScaledProblem<D>& problem = stages().problem();
    Field<D> y;
    problem.velocities(scaled_reactions(), y);
    for (int i = 0; i < count(y); ++i) latest.u[rows_.first[i]] = problem.to_velocity(i, y[i]);
    latest_residual_ = largest_residual(system, latest, constraints_);
  } else {
    latest_residual_ =
        judge(system, system.matrix, latest.r, system.q, constraints_, shared_.tolerance, latest);
  }
  if (!(latest_residual_ < best_residual_)) return;
  best_residual_ = latest_residual_;
  for (int row : constraints_) shared_.best[row] = latest.r[row];
}

template <int D>
void Island<D>::sweep_once() {
  Field<D>& r = shared_.latest.r;
  if (sweeps_ == 1) anderson_.emplace(shared_.system, rows_, r);  // One sweep solves many islands.
  if (anderson_) anderson_->extrapolate(r);
  last_change_ = shared_.sweeps.sweep(rows_, r);
  if (anderson_) anderson_->record(r);
  if (++sweeps_ == 1) first_change_ = last_change_;
  if (sweeps_ == kUnratedSweeps) marked_change_ = last_change_;
  shared_.pacer.advance(kSweepWork * count(rows_));
}

// The iteration ends early if the residual, falling as the change does, should be within tolerance.
template <int D>
void Island<D>::sweep() {
  const double passing_change = last_change_ * (shared_.tolerance / latest_residual_);
  do {
    sweep_once();
  } while (sweeps_ > 1 && sweeps_ % kSweepsPerIteration != 0 && last_change_ > passing_change);
  if (sweeps_ % kSweepsPerIteration != 0) return;

  const double change = last_change_;
  const int stretch = std::min(sweeps_ - kUnratedSweeps, kSweepsPerIteration);
  const double rate = std::log(std::exchange(marked_change_, change) / change) / stretch;
  const double needed = std::max(1.0, std::log(change / (kWantedReduction * first_change_))) / rate;
  is_sweeping_ = needed > 0 && (needed < kLeastAffordableSweeps || needed < affordable_sweeps());
  if (!is_sweeping_) anderson_.reset();
}

template <int D>
double Island<D>::affordable_sweeps() {
  const std::vector<int>& starts = shared_.system.matrix.starts;
  double blocks = 0;
  for (int row : rows_) blocks += starts[row + 1] - starts[row];
  return kSweepsPerProduct * elimination().products / blocks;
}

template <int D>
bool Island<D>::advance() {
  if (is_sweeping_) {
    sweep();
  } else {
    shared_.pacer.advance(kStepWork * count(rows_));
    if (!stages().step()) return false;
    const Field<D>& x = stages_->point();
    for (int i = 0; i < count(x); ++i) {
      const int row = rows_.first[i];
      const Vec<D> r = stages_->problem().to_reaction(i, x[i]);
      const bool is_contact = row < shared_.system.contacts();
      shared_.latest.r[row] = is_contact ? clamp_to_cone(r, shared_.system.mu[row]) : r;
    }
  }
  judge_latest();
  return true;
}

template <int D>
const char* Island<D>::method() const {
  return stages_ ? stages_->method() : "gauss-seidel";
}

template <int D>
long Island<D>::factorizations() const {
  return stages_ ? stages_->problem().factorizations() : 0;
}

template <int D>
bool Island<D>::has_met_rounding() const {
  return stages_ && stages_->has_met_rounding();
}

template class Island<2>;
template class Island<3>;

}  // namespace ncp::contact
