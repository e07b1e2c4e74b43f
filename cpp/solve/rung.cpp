#include "solve/rung.hpp"

#include "problem/views.hpp"

namespace ncp {
namespace {

constexpr long kMostIterations = 1000;

// Translates a method's iterates back into the problem's own terms, and watches for a stall.
class RungMonitor final : public Monitor {
 public:
  RungMonitor(const Rung& rung, Problem& problem, const View& view, Monitor& parent)
      : rung_(rung), problem_(problem), view_(view), parent_(parent) {}

  bool proceed(const Vector& iterate, double merit) override {
    Vector x = to_problem(iterate);
    double residual = problem_.residual(x);
    if (residual <= tolerance()) snap_to_bounds(x, residual);
    if (residual < best.residual) best = {x, residual};
    if (!parent_.proceed(x, merit) || residual <= tolerance()) return false;

    // A method may first move off its start, so that merit sets no standard.
    if (iterations_ > 0 && merit < 0.8 * reference_merit_) {
      reference_merit_ = merit;
      idle_ = 0;
    }
    if (++idle_ > rung_.patience) gave_up = "made too little progress";
    if (++iterations_ > kMostIterations) gave_up = "used up its iterations";
    return gave_up == nullptr;
  }

  bool accepts(const Vector& iterate) override {
    return problem_.residual(to_problem(iterate)) <= tolerance();
  }
  bool has_time() override { return parent_.has_time(); }
  double tolerance() const override { return parent_.tolerance(); }

  BestPoint best;
  const char* gave_up = nullptr;

 private:
  Vector to_problem(const Vector& iterate) const {
    return problem_.box().project(view_.to_base(iterate));
  }

  // Most methods only approach the bounds; users expect an exact zero, if it also is a solution.
  void snap_to_bounds(Vector& x, double& residual) const {
    const Box& box = problem_.box();
    const Vector f = *problem_.value(x);
    Vector snapped = x;
    for (Index i = 0; i < x.size(); ++i) {
      if (f[i] > x[i] - box.lower[i]) snapped[i] = box.lower[i];
      if (f[i] < x[i] - box.upper[i]) snapped[i] = box.upper[i];
    }
    if (snapped == x) return;
    const double snapped_residual = problem_.residual(snapped);
    if (snapped_residual > tolerance()) return;
    x = std::move(snapped);
    residual = snapped_residual;
  }

  const Rung& rung_;
  Problem& problem_;
  const View& view_;
  Monitor& parent_;
  double reference_merit_ = kInfinity;
  long iterations_ = 0, idle_ = 0;
};

// A variable at zero has no size of its own, and takes its equilibrated unit times the typical
// size of the others in theirs.
Vector sizes_of(const Vector& x, const Vector& units) {
  const Vector sizes = x.cwiseAbs().cwiseQuotient(units);
  const double count = static_cast<double>((sizes.array() > 0).count());
  const double typical =
      std::exp((sizes.array() > 0).select(sizes.array().log(), 0.0).sum() / std::max(count, 1.0));
  return (sizes.array() > 0).select(x.cwiseAbs(), typical * units);
}

std::unique_ptr<View> view_in(Units units, Problem& problem, const Vector& x) {
  const std::optional<Jacobian> j = units == Units::user ? std::nullopt : problem.jacobian(x);
  if (!j) return std::make_unique<View>(problem);
  Scaling scaling = equilibrate(*j);
  if (units == Units::size_of_x) scaling = equilibrate_rows(*j, sizes_of(x, scaling.column));
  return std::make_unique<ScaledView>(problem, std::move(scaling));
}

}  // namespace

RungResult climb(const Rung& rung, Problem& problem, Monitor& monitor, const Vector& x) {
  monitor.begin_stage(rung.stage);
  const std::unique_ptr<View> view = view_in(rung.units, problem, x);
  ExtendedView extended(*view);
  RungMonitor watcher(rung, problem, *view, monitor);
  Stop stop = rung.method->run(rung.leaves_box ? extended : *view, watcher, view->from_base(x));
  if (watcher.gave_up) stop = Stop::stalled(watcher.gave_up);
  monitor.end_stage(watcher.best.residual <= monitor.tolerance() ? "solved" : stop.cause);
  return {std::move(stop), std::move(watcher.best)};
}

}  // namespace ncp
