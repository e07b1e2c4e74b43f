#include "linalg/linear_solver.hpp"

#include "linalg/stopwatch.hpp"

namespace ncp {
namespace {

constexpr int kRefinements = 4;
constexpr int kKrylovSteps = 10;
constexpr Index kReuseFrom = 32;
constexpr double kExact = 1e-12, kAccurate = 1e-8;  // Residuals relative to the right side.
constexpr double kWorstResidual = 1e-3;             // Beyond this h is singular.
constexpr double kRankDamping = 1e-6;               // For columns of unit norm.
constexpr Index kCholeskyFrom = 16;  // Below this the test for symmetry costs what it saves.

}  // namespace

void LinearSolver::choose_backend(const Matrix& matrix) {
  if (backend_ && is_sparse_ == matrix.is_sparse()) return;
  is_sparse_ = matrix.is_sparse();
  backend_ = is_sparse_ ? make_sparse_backend() : make_dense_backend();
}

void LinearSolver::release() {
  backend_.reset();
  h_ = {};
  factors_ = Factors::none;
}

// A kept row is divided by its scale, so the block is M + diagonal, and symmetric if M is.
bool LinearSolver::factor(Jacobian h) {
  const ScopedTimer timer(seconds_);
  h_ = std::move(h);
  factors_ = Factors::none;
  block_shift_ = h_.shift().cwiseQuotient(h_.row_scale()).cwiseQuotient(h_.column_scale());
  if (block_shift_.hasNaN()) return false;
  kept_.clear();
  for (int i = 0; i < h_.size(); ++i) {
    if (std::abs(block_shift_[i]) < 1e280) kept_.push_back(i);
  }
  if (kept_.empty()) return true;

  choose_backend(h_.matrix());
  ++factorizations_;
  if (length(kept_) >= kCholeskyFrom && h_.matrix().is_symmetric() &&
      backend_->factor_cholesky({h_.matrix(), kept_, block_shift_, h_.column_scale()})) {
    factors_ = Factors::cholesky;
    return true;
  }
  const bool tries_diagonal = is_sparse_ && (approximate_failures_ < 3 || factorizations_ % 8 == 0);
  return (tries_diagonal && factor_block(Pivots::diagonal)) || factor_block(Pivots::anywhere);
}

bool LinearSolver::factor_block(Pivots pivots) {
  const bool is_regular =
      backend_->factor_lu({h_.matrix(), kept_, block_shift_, h_.column_scale()}, pivots);
  factors_ = !is_regular                  ? Factors::none
             : pivots == Pivots::diagonal ? Factors::approximate_lu
                                          : Factors::lu;
  return is_regular;
}

// The diagonal rows first, and then the block.
Vector LinearSolver::apply_factors(const Vector& right) const {
  Vector d = right.cwiseQuotient(h_.shift());
  for (int i : kept_) d[i] = 0;
  if (kept_.empty()) return d;
  const Vector rest = (d.array() == 0).all() ? right : Vector(right - h_.times(d));
  Vector v(length(kept_));
  for (Index k = 0; k < v.size(); ++k) v[k] = rest[kept_[k]] / h_.row_scale()[kept_[k]];
  backend_->solve(v);
  for (Index k = 0; k < v.size(); ++k) {
    d[kept_[k]] = factors_ == Factors::cholesky ? v[k] / h_.column_scale()[kept_[k]] : v[k];
  }
  return d;
}

// One plain solve, and then generalized conjugate residuals with the factors as preconditioner.
// That repairs k changed rows in k steps, where plain refinement might diverge.
LinearSolver::Solution LinearSolver::iterate(const Jacobian& h, const Vector& right,
                                             int most_steps) const {
  const double size = safe_norm(right);
  if (size == 0) return {right, 0};
  Solution best{apply_factors(right), kInfinity};
  Vector residual = right - h.times(best.d);
  best.error = safe_norm(residual) / size;

  Vector d = best.d;
  std::vector<std::pair<Vector, Vector>> basis;  // Directions and their orthonormal images.
  for (double error = best.error;
       length(basis) < most_steps && error > kExact && error < kInfinity;) {
    Vector direction = apply_factors(residual), image = h.times(direction);
    for (const auto& [earlier, earlier_image] : basis) {
      const double overlap = image.dot(earlier_image);
      image -= overlap * earlier_image;
      direction -= overlap * earlier;
    }
    const double norm = safe_norm(image);
    if (!(norm > 0 && norm < kInfinity)) break;
    const auto& [step, step_image] = basis.emplace_back(direction / norm, image / norm);
    const double distance = residual.dot(step_image);
    d += distance * step;
    residual -= distance * step_image;
    error = safe_norm(residual) / size;
  }
  if (basis.empty()) return best;
  const double error = safe_norm(right - h.times(d)) / size;  // The recurrence can drift.
  return error < best.error ? Solution{std::move(d), error} : best;
}

std::optional<Vector> LinearSolver::solve(const Vector& right) {
  const ScopedTimer timer(seconds_);
  if (factors_ == Factors::none && !kept_.empty()) return {};
  const bool is_approximate = factors_ == Factors::approximate_lu;
  Solution solution = iterate(h_, right, is_approximate ? kKrylovSteps : 2);
  if (is_approximate && solution.error <= kAccurate) approximate_failures_ = 0;
  if (is_approximate && !(solution.error <= kAccurate)) {
    ++approximate_failures_;
    ++factorizations_;
    if (factor_block(Pivots::anywhere)) {
      Solution second = iterate(h_, right, 2);
      if (!(solution.error < second.error)) solution = std::move(second);
    }
  }
  if (!(solution.error <= kWorstResidual)) return {};
  return std::move(solution.d);
}

std::optional<Vector> LinearSolver::solve_by_reuse(const Jacobian& h, const Vector& right) {
  if (factors_ == Factors::none || h.size() != h_.size()) return {};
  const Index changed_rows =
      ((h.row_scale().array() == 0) != (h_.row_scale().array() == 0)).count();
  const bool is_unchanged = changed_rows == 0 && &h.matrix() == &h_.matrix();
  if (!is_unchanged && (length(kept_) < kReuseFrom || changed_rows > kKrylovSteps - 2)) return {};
  const ScopedTimer timer(seconds_);
  Solution solution = iterate(h, right, kKrylovSteps);
  if (!(solution.error <= 1e-10)) return {};
  return std::move(solution.d);
}

// Each pass solves the normal equations for the error that remains. Empty if the last correction
// is above `accuracy`, relative to the solution.
std::optional<Vector> LinearSolver::refined_least_squares(const Jacobian& h, const Vector& r,
                                                          const Vector& e, const Vector& s,
                                                          double accuracy) const {
  Vector d = Vector::Zero(h.size());
  double change = kInfinity;
  for (int pass = 0; pass < kRefinements; ++pass) {
    Vector correction = h.transposed_times(pass == 0 ? r : Vector(r + h.times(d))) +
                        e.cwiseProduct(s + e.cwiseProduct(d));
    backend_->solve(correction);
    const double next = safe_norm(correction);
    if (!(next < change)) break;
    change = next;
    d -= correction;
    if (change <= 1e-8 * safe_norm(d)) break;
  }
  if (!(change <= accuracy * safe_norm(d))) return {};
  return normal_scale_.cwiseProduct(d);
}

std::optional<Vector> LinearSolver::least_squares(const Jacobian& h, const Vector& r,
                                                  const Vector& e, const Vector& s) {
  const ScopedTimer timer(seconds_);
  const Vector norms = (h.column_norms().cwiseAbs2() + e.cwiseAbs2()).cwiseSqrt();
  if (!norms.allFinite()) return {};
  // Unit columns make every threshold independent of units. An empty column gets a zero step.
  const auto is_empty = norms.array() == 0;
  normal_scale_ = is_empty.select(1.0, norms.cwiseInverse());
  const Jacobian unit = h.scaled(Vector::Ones(h.size()), normal_scale_);
  const Vector damping = is_empty.select(1.0, e.cwiseProduct(normal_scale_));
  const Vector offset = is_empty.select(0.0, s);

  choose_backend(h.matrix());
  h_ = {};
  factors_ = Factors::none;
  const auto attempt = [&](const Vector& diagonal, NormalForm form,
                           double accuracy) -> std::optional<Vector> {
    ++factorizations_;
    if (!backend_->factor_normal(unit, diagonal, form)) return {};
    const Vector same_gradient =
        (diagonal.array() == 0).select(0.0, offset.cwiseProduct(damping.cwiseQuotient(diagonal)));
    return refined_least_squares(unit, r, diagonal, same_gradient, accuracy);
  };
  if (auto d = attempt(damping, NormalForm::cholesky, 1e-5)) return d;
  if (auto d = attempt(damping, NormalForm::stable, 1e-3)) return d;
  return attempt(damping.cwiseAbs().cwiseMax(kRankDamping), NormalForm::stable, 1);
}

Vector LinearSolver::solve_normal(Vector v) const {
  v.array() *= normal_scale_.array();
  backend_->solve(v);
  return normal_scale_.cwiseProduct(v);
}

}  // namespace ncp
