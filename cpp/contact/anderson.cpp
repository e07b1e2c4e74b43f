#include "contact/anderson.hpp"

namespace ncp::contact {
namespace {

// The ridge in the least-squares problem, relative to each column and to f. It bounds c.
constexpr double kRidge = 1e-3;

}  // namespace

template <int D>
Anderson<D>::Anderson(const System<D>& system, Rows rows, const Field<D>& r) : rows_(rows) {
  history_.reserve(rows.size());
  for (int row : rows) {
    Vec<D> weight = system.mean_diagonal(row);
    for (int i = 0; i < D; ++i) weight[i] = std::sqrt(std::abs(weight[i]));
    history_.push_back({weight, r[row]});
  }
}

// A change that grows means that some contact switched its state, so the history starts again.
template <int D>
void Anderson<D>::record(const Field<D>& r) {
  const int newest = differences_ % kDepth;
  Vec<kDepth> products{}, right{};
  double squared_change = 0;
  for (int i = 0; i < count(history_); ++i) {
    Row& row = history_[i];
    const Vec<D> g = r[rows_.first[i]], f = row.weight * (g - row.start), df = f - row.f;
    row.df[newest] = df;
    row.dg[newest] = g - row.g;
    row.f = f;
    row.g = row.start = g;
    squared_change += dot(f, f);
    for (int k = 0; k < kDepth; ++k) {
      products[k] += dot(row.df[k], df);
      right[k] += dot(row.df[k], f);
    }
  }
  for (int k = 0; k < kDepth; ++k) gram_[newest][k] = gram_[k][newest] = products[k];
  right_ = right;
  differences_ = squared_change < squared_change_ ? differences_ + 1 : 0;
  squared_change_ = squared_change;
}

template <int D>
void Anderson<D>::extrapolate(Field<D>& r) {
  const int depth = std::min(differences_, kDepth);
  if (depth == 0) return;
  Block<kDepth> matrix = Block<kDepth>::identity();
  Vec<kDepth> right{};
  for (int k = 0; k < depth; ++k) {
    for (int j = 0; j < depth; ++j) matrix[k][j] = gram_[k][j];
    matrix[k][k] += kRidge * (gram_[k][k] + squared_change_);
    right[k] = right_[k];
  }
  const Vec<kDepth> c = inverse(matrix) * right;
  if (largest_entry(c) == HUGE_VAL) return;
  for (int i = 0; i < count(history_); ++i) {
    Row& row = history_[i];
    Vec<D> start = row.g;
    for (int k = 0; k < depth; ++k) start -= c[k] * row.dg[k];
    r[rows_.first[i]] = row.start = start;
  }
}

template class Anderson<2>;
template class Anderson<3>;

}  // namespace ncp::contact
