// An island is a set of constraints that W does not couple to any others. Each has its own
// strategy, step lengths and best point, so a hard one neither slows nor spoils the rest.
#pragma once

#include "contact/anderson.hpp"
#include "contact/factors.hpp"
#include "contact/judge.hpp"
#include "contact/sweeps.hpp"

namespace ncp::contact {

// The block rows of a pattern, grouped by connected component.
struct Partition {
  explicit Partition(const BlockPattern& pattern);

  int size() const { return count(starts) - 1; }
  Rows operator[](int island) const {
    return {rows.data() + starts[island], rows.data() + starts[island + 1]};
  }

  std::vector<int> starts, rows;
  std::vector<int> place;  // Of each row, in its own island.
};

// What the islands of one solve share. Each writes only its own rows.
template <int D>
struct Shared {
  Shared(const System<D>& whole, const Point<D>& start, double aim, Meter& limits)
      : system(whole),
        tolerance(aim),
        meter(limits),
        pacer(limits),
        partition(whole.matrix),
        ordering(whole.matrix, limits),
        sweeps(whole),
        latest(start),
        best(start.r) {}

  const System<D>& system;
  const double tolerance;
  Meter& meter;
  Pacer pacer;
  const Partition partition;
  Ordering ordering;
  const Sweeps<D> sweeps;
  // Their reactions lie in the cones.
  Point<D> latest;
  Field<D> best;
};

template <int D>
class NewtonStages;

template <int D>
class Island {
 public:
  Island(Shared<D>& shared, Rows rows);
  Island(Island&&) noexcept;
  ~Island();

  // Judges the reactions in `shared.latest`.
  void start();
  // One iteration. False, with nothing changed, if every stage has given up.
  bool advance();

  double latest_residual() const { return latest_residual_; }
  double best_residual() const { return best_residual_; }
  const char* method() const;
  long factorizations() const;
  // Whether it gave up at a point that only rounding keeps from the tolerance.
  bool has_met_rounding() const;

 private:
  void sweep_once();
  void sweep();
  void judge_latest();
  double affordable_sweeps();
  // These two are made on first use.
  const Elimination& elimination();
  NewtonStages<D>& stages();
  Field<D> scaled_reactions() const;

  Shared<D>& shared_;
  Rows rows_, constraints_;
  double latest_residual_ = HUGE_VAL, best_residual_ = HUGE_VAL;
  bool is_warm_ = false, is_sweeping_;
  int sweeps_ = 0;
  double first_change_ = 0, last_change_ = 0;
  double marked_change_ = 0;  // Where the stretch began over which the rate is measured.
  std::optional<Anderson<D>> anderson_;
  Elimination elimination_;
  std::unique_ptr<NewtonStages<D>> stages_;
};

}  // namespace ncp::contact
