#include "methods/sweeps.hpp"

#include <cstdio>
#include "methods/sweep_system.hpp"

namespace ncp {
namespace {

constexpr Index kSmallestDense = 250, kSmallestSparse = 400;

// Roughly how many sweeps one factorisation costs. The widest level stands for the largest
// separator, whose dense block dominates a sparse factorisation.
double factorization_cost(const Matrix& matrix, const LevelOrder& levels) {
  const double n = static_cast<double>(matrix.size());
  if (!matrix.is_sparse()) return 8 + n / 100;
  const double separator = std::pow(static_cast<double>(levels.widest_level), 3);
  return 30 + std::min(8 * separator / static_cast<double>(matrix.stored()), 5 * std::sqrt(n));
}

// Young's optimal relaxation for a Jacobi iteration of spectral radius mu.
double optimal_relaxation(double mu) { return 2 / (1 + std::sqrt(std::max(1 - mu * mu, 1e-10))); }

}  // namespace

bool Sweeps::suits(const Jacobian& j) {
  return j.size() >= (j.matrix().is_sparse() ? kSmallestSparse : kSmallestDense) &&
         (j.diagonal().array() > 0).all();
}

Sweeps::Result Sweeps::run(const Jacobian& j, const Vector& f, const Box& steps, double target,
                           Monitor& monitor) {
  const MatrixPtr matrix = j.materialized();
  if (matrix->is_sparse() && !(ordered_pattern_ && *ordered_pattern_ == *matrix->pattern())) {
    ordered_pattern_ = matrix->pattern();
    levels_ = level_order(*ordered_pattern_);
  }
  const SweepSystem system(matrix, f, steps, levels_.order);
  const double cost = factorization_cost(*matrix, levels_);

  Vector d = Vector::Zero(system.size()), safe = d;
  double lowest = kInfinity;
  int setbacks = 0;
  for (double done = 0; done < 8 * cost && monitor.has_time();) {
    // SOR takes about 1 / (2 - relaxation) sweeps to show its true rate.
    const int window = static_cast<int>(clip(2 / (2 - relaxation_), 4, 200));
    const Vector before = d;
    SweepSystem::Change first{}, last{};
    for (int k = 0; k < window; ++k, ++done) {
      last = system.sweep(relaxation_, d);
      if (k == window / 2 - 1) first = last;
      if (last.residual <= target && system.residual(d) <= target)
        return {system.unordered(d), true};
    }
    const double rate = std::pow(last.energy / first.energy, 1.0 / (window - window / 2));
    const Index changes = system.side_changes(d, before);
    if (std::getenv("NCP_TRACE"))
      std::printf("sweeps %g/%g w=%.4f rate=%.5f energy=%.2e res=%.2e changes=%ld rq=%.2e\n", done,
                  cost, relaxation_, rate, last.energy, last.residual, changes,
                  system.rayleigh_quotient(d - before));

    if (!(last.energy < 10 * lowest)) {  // Diverging: go back, and relax less.
      d = safe;
      if (++setbacks > 3) break;
      relaxation_cap_ = relaxation_ =
          relaxation_ > 1.05 ? std::max(1.0, 2 - 2.5 * (2 - relaxation_)) : 0.6 * relaxation_;
      continue;
    }
    if (last.energy < lowest) {
      lowest = last.energy;
      safe = d;
    }

    const double remaining =
        rate < 1 ? std::log(target / last.residual) / std::log(rate) : kInfinity;
    const bool settled = changes == 0;
    if (settled && remaining > 2 * cost && done > 0.5 * cost) break;

    // Two estimates of the Jacobi radius: Hageman and Young's from the observed rate, and a
    // Rayleigh quotient. The first errs high in transients, the second on unsymmetric matrices.
    if (matrix->is_sparse() && relaxation_ >= 1 && rate > std::pow(relaxation_ - 1, 0.75)) {
      const double observed =
          rate < 1 ? (rate + relaxation_ - 1) / (relaxation_ * std::sqrt(rate)) : 1;
      const double mu = std::min(observed, 1 - system.rayleigh_quotient(d - before));
      if (mu > 0 && mu < 1)
        relaxation_ = clip(optimal_relaxation(mu), relaxation_, relaxation_cap_);
    }
  }
  return {system.unordered(d), false};
}

}  // namespace ncp
