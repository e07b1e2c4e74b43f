#include "contact/block_lu.hpp"

#include <numeric>
#include <utility>

namespace ncp::contact {
namespace {

// For pairs (row, column), in rows that keep the order of the list.
BlockPattern pattern_of(const std::vector<std::pair<int, int>>& pairs, int rows) {
  BlockPattern pattern{std::vector<int>(rows + 1, 0), std::vector<int>(pairs.size())};
  for (const auto& pair : pairs) ++pattern.starts[pair.first + 1];
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  std::vector<int> next = pattern.starts;
  for (const auto& [row, column] : pairs) pattern.columns[next[row]++] = column;
  return pattern;
}

}  // namespace

template <int D>
BlockLu<D>::BlockLu(const BlockMatrix<D>& matrix, std::vector<int> order, const Meter& meter)
    : matrix_(matrix),
      meter_(meter),
      order_(std::move(order)),
      step_of_(order_.size()),
      written_at_(order_.size()),
      is_kept_(order_.size()) {
  for (int step = 0; step < count(order_); ++step) step_of_[order_[step]] = step;
  find_fill();

  constexpr std::size_t kLine = BlockFactors::padded(D), kBlock = D * kLine;
  const std::size_t triangle = kBlock * upper_.possible.columns.size(),
                    row = kBlock * order_.size();
  const std::size_t size = 2 * triangle + 2 * row + kLine * order_.size();
  std::size_t bytes = sizeof(double) * size + BlockFactors::kAlignment;
  values_.reset(new double[bytes / sizeof(double)]);
  void* first = values_.get();
  std::align(BlockFactors::kAlignment, sizeof(double) * size, first, bytes);
  double* next = static_cast<double*>(first);
  const auto take = [&](std::size_t entries) { return std::exchange(next, next + entries); };

  factors_.size = count(order_);
  factors_.order = order_.data();
  factors_.step_of = step_of_.data();
  factors_.is_kept = is_kept_.data();
  factors_.written_at = written_at_.data();
  factors_.lower = lower_.allocate(take(triangle));
  factors_.upper = upper_.allocate(take(triangle));
  factors_.inverse_pivots = take(row);
  factors_.row = take(row);
  factors_.solution = next;
  std::fill_n(factors_.row, row, 0.0);
}

template <int D>
BlockFactors::Triangle BlockLu<D>::Triangle::allocate(double* blocks) {
  starts.assign(possible.starts.size(), 0);
  columns.resize(possible.columns.size());
  return {possible.starts.data(), possible.columns.data(), starts.data(), columns.data(), blocks};
}

// With the pattern made symmetric, a row of L is the union of the paths in the elimination tree
// from that row's entries up to its diagonal.
template <int D>
void BlockLu<D>::find_fill() {
  const int n = count(order_);
  std::vector<std::pair<int, int>> pairs;
  pairs.reserve(matrix_.columns.size());
  for (int row = 0; row < n; ++row) {
    for (int k = matrix_.starts[row]; k < matrix_.starts[row + 1]; ++k) {
      const int a = step_of_[row], b = step_of_[matrix_.columns[k]];
      if (a != b) pairs.emplace_back(std::max(a, b), std::min(a, b));
    }
  }
  const BlockPattern earlier = pattern_of(pairs, n);

  pairs.clear();
  std::vector<int> parent(n, -1), visited_at(n, -1);
  for (int step = 0; step < n; ++step) {
    visited_at[step] = step;
    for (int k = earlier.starts[step]; k < earlier.starts[step + 1]; ++k) {
      for (int node = earlier.columns[k]; visited_at[node] != step; node = parent[node]) {
        visited_at[node] = step;
        if (parent[node] < 0) parent[node] = step;
        pairs.emplace_back(node, order_[step]);
      }
    }
  }
  upper_.possible = pattern_of(pairs, n);

  pairs.clear();
  for (int step = 0; step < n; ++step) {
    for (int k = upper_.possible.starts[step]; k < upper_.possible.starts[step + 1]; ++k)
      pairs.emplace_back(step_of_[upper_.possible.columns[k]], order_[step]);
  }
  lower_.possible = pattern_of(pairs, n);
}

template <int D>
void BlockLu<D>::factor(const std::vector<RowTerms<D>>& rows) {
  for (int row = 0; row < count(order_); ++row) {
    is_kept_[row] = rows[row].kind != RowTerms<D>::dropped;
    written_at_[row] = -1;
  }
  Pacer pacer(meter_);
  for (int step = 0; step < count(order_); ++step) {
    const RowTerms<D>& terms = rows[order_[step]];
    if (terms.kind == RowTerms<D>::dropped) {
      lower_.starts[step + 1] = lower_.starts[step];
      upper_.starts[step + 1] = upper_.starts[step];
      continue;
    }
    const double* weight =
        terms.kind == RowTerms<D>::weighted ? entries_of(&terms.weight) : nullptr;
    Block<D> pivot;
    matrix_.kernels->eliminate(factors_, step, matrix_.row(order_[step]), weight,
                               entries_of(&pivot));
    pivot = inverse(pivot + terms.shift);
    matrix_.kernels->divide(factors_, step, entries_of(&pivot));
    const double length = 1 + upper_.starts[step + 1] - upper_.starts[step];
    pacer.advance(kIndexedCost * D * D * length * length);
  }
}

template <int D>
void BlockLu<D>::solve(Field<D>& x) {
  matrix_.kernels->solve(factors_, entries_of(x.data()));
}

template class BlockLu<2>;
template class BlockLu<3>;

}  // namespace ncp::contact
