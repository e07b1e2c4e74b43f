// Kanzow and Petra (2004), Algorithm 3.1, with the nonmonotone search of section 4.2.
#include "methods/catalog.hpp"
#include "methods/line_search.hpp"

namespace ncp {
namespace {

class SemismoothLM final : public UnconstrainedMethod {
 public:
  explicit SemismoothLM(const SemismoothLMOptions& options) : options_(options) {}

  Stop run(Problem& problem, Monitor& monitor, Vector x) const override {
    StackedSystem system(problem, {options_.weight, {}}, std::move(x));
    const Armijo search{options_.shrink, options_.sigma};
    MeritMemory memory(options_.memory);
    for (long k = 0; monitor.proceed(system.x(), system.merit()); ++k) {
      if (!system.linearize()) return Stop::undefined();
      const double norm = system.point().norm;
      if (is_stationary(system.gradient(), norm)) return Stop::stationary();  // S.1

      const std::optional<Vector> d = system.least_squares_step(damping(system));  // S.2
      if (!d) return without_step();

      memory.remember(system.merit());  // S.3
      const double reference = k < options_.monotone_steps ? system.merit() : memory.largest();
      if (!search.advance(system, *d, reference)) return without_descent(system.gradient(), norm);
    }
    return Stop::by_monitor();
  }

 private:
  double damping(const StackedSystem& system) const {
    if (options_.damping == Damping::none) return 0;
    const double gradient = safe_norm(system.gradient());
    if (options_.damping == Damping::gradient) return gradient;  // Equation 9.
    return std::min(options_.damping_cap, options_.damping_factor * gradient);
  }

  SemismoothLMOptions options_;
};

}  // namespace

MethodPtr make(const SemismoothLMOptions& options) {
  return std::make_shared<SemismoothLM>(options);
}

}  // namespace ncp
