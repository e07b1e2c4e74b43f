#include "methods/subproblem.hpp"

namespace ncp {
namespace {

class QuietMonitor final : public Monitor {
 public:
  QuietMonitor(Problem& problem, Monitor& parent, double tolerance, long max_iterations,
               SubproblemResult& result)
      : problem_(problem),
        parent_(parent),
        tolerance_(tolerance),
        max_iterations_(max_iterations),
        result_(result) {}

  bool proceed(const Vector& x, double) override {
    ++result_.iterations;
    const double residual = problem_.residual(x);
    if (residual < result_.residual) {
      result_.x = x;
      result_.residual = residual;
      result_.is_solved = residual <= tolerance_;
    }
    return !result_.is_solved && has_time() && result_.iterations < max_iterations_;
  }
  bool accepts(const Vector& x) override { return problem_.residual(x) <= tolerance_; }
  bool has_time() override { return parent_.has_time(); }
  double tolerance() const override { return tolerance_; }

 private:
  Problem& problem_;
  Monitor& parent_;
  double tolerance_;
  long max_iterations_;
  SubproblemResult& result_;
};

}  // namespace

SubproblemResult solve_subproblem(const Method& method, Problem& problem, Monitor& parent,
                                  const Vector& start, double tolerance, long max_iterations) {
  SubproblemResult result;
  result.x = start;
  result.iterations = -1;  // The first report is the start.
  QuietMonitor monitor(problem, parent, tolerance, max_iterations, result);
  method.run(problem, monitor, start);
  return result;
}

}  // namespace ncp
