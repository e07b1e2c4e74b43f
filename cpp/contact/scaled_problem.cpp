#include "contact/scaled_problem.hpp"

#include "contact/coulomb.hpp"

namespace ncp::contact {

template <int D>
ScaledProblem<D>::ScaledProblem(const System<D>& system, Rows rows, const std::vector<int>& place,
                                const Elimination& elimination, Meter& meter)
    : terms_(rows.size()) {
  choose_scales(system, rows);
  const BlockMatrix<D>& whole = system.matrix;
  std::size_t stored = 0;
  for (int row : rows) stored += whole.starts[row + 1] - whole.starts[row];
  matrix_.starts.reserve(rows.size() + 1);
  matrix_.columns.reserve(stored);
  matrix_.blocks.reserve(stored);
  for (int row : rows) {
    for (int k = whole.starts[row]; k < whole.starts[row + 1]; ++k) {
      const int column = place[whole.columns[k]];
      matrix_.add(column, scaled(scales_[place[row]], whole.blocks[k], scales_[column]));
    }
    matrix_.end_row();
  }
  factors_ = make_factors(matrix_, elimination, meter);
  if (size() == matrix_.size()) return;
  for (int row = 0; row < size(); ++row) terms_[row].kind = RowTerms<D>::dropped;
  mass_factors_ = make_factors(matrix_, elimination, meter);
  mass_factors_->factor(terms_);
}

// A contact's rows share one scale, which keeps its cone. Other rows have one each.
template <int D>
void ScaledProblem<D>::choose_scales(const System<D>& system, Rows rows) {
  scales_.reserve(rows.size());
  b_.reserve(rows.size());
  mu_.reserve(rows.size());
  for (int row : rows) {
    const bool is_contact = row < system.contacts();
    Vec<D> scale = system.mean_diagonal(row);
    for (int i = 0; i < D; ++i) scale[i] = scale[i] == 0 ? 1 : 1 / std::sqrt(std::abs(scale[i]));
    scales_.push_back(scale);
    if (row >= system.constraints()) continue;
    b_.push_back(scale * system.q[row]);
    const Vec<D>& b = b_.back();
    if (is_contact) mu_.push_back(system.mu[row]);
    unit_ = std::max({unit_, is_contact ? std::abs(b[0]) : largest_entry(b),
                      is_contact ? mu_.back() * safe_tangential_norm(b) : 0});
  }
  if (unit_ == 0) unit_ = 1;
  for (Vec<D>& b : b_) {
    for (int i = 0; i < D; ++i) b[i] /= unit_;
  }
}

template <int D>
Vec<D> ScaledProblem<D>::from_reaction(int row, Vec<D> r) const {
  for (int i = 0; i < D; ++i) r[i] /= unit_ * scales_[row][i];
  return r;
}

template <int D>
Vec<D> ScaledProblem<D>::to_velocity(int row, Vec<D> y) const {
  for (int i = 0; i < D; ++i) y[i] *= unit_ / scales_[row][i];
  return y;
}

template <int D>
void ScaledProblem<D>::multiply(const Field<D>& x, Field<D>& y) {
  if (mass_factors_) {  // Appends v = M^-1 J^T x to x.
    extended_.assign(x.begin(), x.end());
    extended_.resize(matrix_.size());
    for (int row = size(); row < matrix_.size(); ++row) {
      for (int k = matrix_.starts[row]; matrix_.columns[k] < size(); ++k)
        extended_[row] -= matrix_.blocks[k] * x[matrix_.columns[k]];
    }
    mass_factors_->solve(extended_);
  }
  y.resize(size());
  for (int row = 0; row < size(); ++row)
    y[row] = matrix_.row_times(row, mass_factors_ ? extended_ : x);
}

template <int D>
void ScaledProblem<D>::velocities(const Field<D>& x, Field<D>& y) {
  multiply(x, y);
  for (int row = 0; row < size(); ++row) y[row] += b_[row];
}

template <int D>
void ScaledProblem<D>::factor() {
  ++factorizations_;
  factors_->factor(terms_);
}

template <int D>
void ScaledProblem<D>::solve(Field<D>& x) {
  const auto is_dropped = [&](int row) { return terms_[row].kind == RowTerms<D>::dropped; };
  known_.clear();
  for (int row = 0; row < size(); ++row) {
    if (!is_dropped(row) || dot(x[row], x[row]) == 0) continue;
    known_.resize(size());
    known_[row] = x[row];
  }
  if (!known_.empty()) {  // Their columns go to the right-hand side.
    multiply(known_, pushed_);
    for (int row = 0; row < size(); ++row) {
      if (is_dropped(row)) continue;
      const bool is_plain = terms_[row].kind == RowTerms<D>::plain;
      x[row] -= is_plain ? pushed_[row] : terms_[row].weight * pushed_[row];
    }
  }
  x.resize(matrix_.size());
  factors_->solve(x);
  x.resize(size());
}

template class ScaledProblem<2>;
template class ScaledProblem<3>;

}  // namespace ncp::contact
