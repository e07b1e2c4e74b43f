#include "contact/factors.hpp"

#include <numeric>

#include "contact/block_lu.hpp"
#include "linalg/machine.hpp"
#include "linalg/sparse/static_solver.hpp"

namespace ncp::contact {
namespace {

// Up to this many block rows, no order saves as much as it costs to find.
constexpr int kUnorderedUpTo = 8;
// Supernodes repay their overhead once the factors' columns have this many entries on average.
constexpr double kSupernodesFrom = 140;
// Relative to the largest entry in its row. Far below the methods' own regularisation.
constexpr double kSmallestPivot = 1e-20;

// The core's supernodal factorisation, on the scalar entries of the blocks.
template <int D>
class SupernodalFactors final : public Factors<D> {
 public:
  SupernodalFactors(const BlockMatrix<D>& matrix, Meter& meter)
      : matrix_(matrix), solver_(meter, usable_threads()), workspace_(D * matrix.size()) {
    const double entries = static_cast<double>(matrix.blocks.size()) * D * D;
    if (entries > std::numeric_limits<int>::max())
      throw FactorsTooLarge(D * matrix.size(), sizeof(double) * entries);
    auto pattern = std::make_shared<Pattern>();
    pattern->columns.reserve(matrix.blocks.size() * D * D);
    for (int row = 0; row < D * matrix.size(); ++row) {
      for (int k = matrix.starts[row / D]; k < matrix.starts[row / D + 1]; ++k) {
        for (int j = 0; j < D; ++j) pattern->columns.push_back(D * matrix.columns[k] + j);
      }
      pattern->end_row();
    }
    pattern_ = std::move(pattern);
  }

  void factor(const std::vector<RowTerms<D>>& rows) override {
    std::vector<double> values(pattern_->columns.size());
    Vector smallest_pivot = Vector::Constant(workspace_.size(), kTiny);
    kept_.clear();
    for (int row = 0; row < matrix_.size(); ++row) {
      if (rows[row].kind == RowTerms<D>::dropped) continue;
      for (int i = 0; i < D; ++i) kept_.push_back(D * row + i);
      for (int k = matrix_.starts[row], offset = 0; k < matrix_.starts[row + 1]; ++k, offset += D) {
        Block<D> block = rows[row].entry(matrix_.blocks[k]);
        if (matrix_.columns[k] == row) {
          block += rows[row].shift;
          for (int i = 0; i < D; ++i)
            smallest_pivot[D * row + i] += kSmallestPivot * largest_entry(block[i]);
        }
        for (int i = 0; i < D; ++i)
          std::copy_n(block[i].entries, D, &values[pattern_->starts[D * row + i] + offset]);
      }
    }
    if (kept_.empty()) return;
    solver_.factor(std::make_shared<const Matrix>(pattern_, std::move(values)), kept_,
                   Vector::Zero(workspace_.size()), smallest_pivot);
  }

  void solve(Field<D>& x) override {
    if (kept_.empty()) return;
    for (int i : kept_) workspace_[i] = x[i / D][i % D];
    solver_.solve(workspace_);
    for (int i : kept_) x[i / D][i % D] = workspace_[i];
  }

 private:
  const BlockMatrix<D>& matrix_;
  StaticSolver solver_;
  PatternPtr pattern_;
  Indices kept_;
  Vector workspace_;
};

}  // namespace

Elimination Ordering::of(const std::vector<int>& rows) {
  Elimination result{std::vector<int>(rows.size())};
  std::iota(result.order.begin(), result.order.end(), 0);
  const bool is_ordered =
      count(rows) > kUnorderedUpTo && std::any_of(rows.begin(), rows.end(), [&](int row) {
        return pattern_.starts[row + 1] - pattern_.starts[row] < count(rows);
      });
  if (is_ordered && step_of_.empty()) {
    const auto pattern =
        std::make_shared<const Pattern>(Pattern{pattern_.starts, pattern_.columns});
    const std::shared_ptr<const EliminationTree> tree = analysis_of(pattern, meter_).tree;
    step_of_ = steps_of(tree->order, pattern_.size());
    for (int step : step_of_) count_of_.push_back(tree->counts[step]);
  }
  if (is_ordered) {
    std::sort(result.order.begin(), result.order.end(),
              [&](int a, int b) { return step_of_[rows[a]] < step_of_[rows[b]]; });
  }
  for (int i = 0; i < count(rows); ++i) {
    const double below = is_ordered ? count_of_[rows[i]] : i;
    result.entries += below;
    result.products += below * (below + 1);
  }
  return result;
}

template <int D>
std::unique_ptr<Factors<D>> make_factors(const BlockMatrix<D>& matrix,
                                         const Elimination& elimination, Meter& meter) {
  if (D * elimination.products > kSupernodesFrom * elimination.entries)
    return std::make_unique<SupernodalFactors<D>>(matrix, meter);
  return std::make_unique<BlockLu<D>>(matrix, elimination.order, meter);
}

template std::unique_ptr<Factors<2>> make_factors(const BlockMatrix<2>&, const Elimination&,
                                                  Meter&);
template std::unique_ptr<Factors<3>> make_factors(const BlockMatrix<3>&, const Elimination&,
                                                  Meter&);

}  // namespace ncp::contact
