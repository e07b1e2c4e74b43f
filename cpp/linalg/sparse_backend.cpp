// Sparse factorisations from Eigen. Fill-reducing orderings are computed for a whole pattern and
// kept while it holds; a block takes the order that the whole induces on it.
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include "linalg/backend.hpp"

namespace ncp {
namespace {

using Sparse = Eigen::SparseMatrix<double>;
using SparseRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

constexpr double kSmallestPivot = 1e-9;  // On the diagonal, in a row whose entries sum to one.

Sparse to_eigen(const Jacobian& h) {
  SparseRows rows(h.size(), h.size());
  rows.reserve(h.matrix().stored() + h.size());
  for (Index i = 0; i < h.size(); ++i) {
    rows.startVec(i);
    h.for_each(i, [&](Index j, double value) { rows.insertBack(i, j) = value; });
  }
  rows.finalize();
  return rows;
}

// An elimination order, computed again only when the pattern changes. Minimum degree suits pivots
// on the diagonal; COLAMD bounds the fill for any choice of pivots.
class OrderCache {
 public:
  const Indices& of(const Sparse& a, Pivots pivots) {
    Pattern pattern{Indices(a.outerIndexPtr(), a.outerIndexPtr() + a.cols() + 1),
                    Indices(a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros())};
    if (pattern == pattern_) return order_;
    Permutation permutation;
    if (pivots == Pivots::diagonal) {
      Eigen::AMDOrdering<int>()(a, permutation);
    } else {
      Eigen::COLAMDOrdering<int>()(a, permutation);
      permutation = Permutation(permutation.inverse());
    }
    order_.assign(permutation.indices().data(), permutation.indices().data() + a.cols());
    pattern_ = std::move(pattern);
    return order_;
  }

 private:
  Pattern pattern_;
  Indices order_;
};

class SparseBackend final : public Backend {
 public:
  bool factor_lu(const Block& block, Pivots pivots) override {
    return lu(gather(block, pivots, block.column), pivots);
  }

  bool factor_cholesky(const Block& block) override {
    return ldlt(gather(block, Pivots::diagonal, Vector::Ones(block.matrix.size()))) &&
           (ldlt_.vectorD().array() > 0).all();
  }

  bool factor_normal(const Jacobian& h, const Vector& damping, NormalForm form) override {
    const Sparse a = to_eigen(h);
    if (form == NormalForm::stable) {
      return lu(augmented(a, damping, 1e-6, Pivots::anywhere), Pivots::anywhere);
    }
    // One long row would make H^T H dense; the augmented system stays sparse.
    if (has_long_rows(h.matrix())) return ldlt(augmented(a, damping, 1, Pivots::diagonal));
    Sparse normal = Sparse(a.transpose()) * a;
    normal.diagonal() += damping.cwiseAbs2();
    padding_ = 0;
    return ldlt(reordered(normal, normal_order_.of(normal, Pivots::diagonal))) &&
           (ldlt_.vectorD().array() > 1e-14).all();
  }

  void solve(Vector& v) const override {
    Vector whole = Vector::Zero(padding_ + v.size());
    whole.tail(v.size()) = v;
    const Vector right = whole(order_);
    Vector solution;
    if (uses_lu_) {
      solution = lu_.solve(row_scale_.cwiseProduct(right));
    } else {
      solution = ldlt_.solve(right);
    }
    whole(order_) = solution;
    v = whole.tail(v.size());
  }

 private:
  static bool has_long_rows(const Matrix& matrix) {
    const Indices& starts = matrix.pattern()->starts;
    double products = 0;
    for (Index i = 0; i < matrix.size(); ++i) products += square(starts[i + 1] - starts[i]);
    return products > 40.0 * static_cast<double>(matrix.stored() + matrix.size());
  }

  const Indices& whole_order(const Matrix& matrix, Pivots pivots) {
    WholeOrder& cached = whole_orders_[static_cast<int>(pivots)];
    if (!cached.pattern || !(*cached.pattern == *matrix.pattern())) {
      const Jacobian borrowed(MatrixPtr(MatrixPtr(), &matrix));
      cached = {matrix.pattern(), OrderCache().of(to_eigen(borrowed), pivots)};
    }
    return cached.order;
  }

  // The block in elimination order, with its whole diagonal stored.
  Sparse gather(const Block& block, Pivots pivots, const Vector& column) {
    const Matrix& matrix = block.matrix;
    const Index n = length(block.kept);
    Indices in_block(matrix.size(), -1), position(matrix.size(), -1);
    for (int k = 0; k < n; ++k) in_block[block.kept[k]] = k;
    order_.clear();
    padding_ = 0;
    for (int i : whole_order(matrix, pivots)) {
      if (in_block[i] < 0) continue;
      position[i] = static_cast<int>(order_.size());
      order_.push_back(in_block[i]);
    }
    SparseRows rows(n, n);
    rows.reserve(matrix.stored() + n);
    for (Index k = 0; k < n; ++k) {
      const int i = block.kept[order_[k]];
      double diagonal = block.shift[i];
      rows.startVec(k);
      matrix.for_each(i, [&](Index j, double value) {
        if (j == i) {
          diagonal += value;
        } else if (position[j] >= 0) {
          rows.insertBackByOuterInnerUnordered(k, position[j]) = value * column[j];
        }
      });
      rows.insertBackByOuterInnerUnordered(k, k) = diagonal * column[i];
    }
    rows.finalize();
    return rows;  // The change of storage order sorts the entries.
  }

  Sparse reordered(const Sparse& a, const Indices& order) {
    order_ = order;
    Indices position(order.size());
    for (int k = 0; k < length(order); ++k) position[order[k]] = k;
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(a.nonZeros());
    for (int j = 0; j < a.cols(); ++j) {
      for (Sparse::InnerIterator entry(a, j); entry; ++entry) {
        entries.emplace_back(position[entry.row()], position[j], entry.value());
      }
    }
    return assembled(a.rows(), entries);
  }

  static Sparse assembled(Index n, const std::vector<Eigen::Triplet<double>>& entries) {
    Sparse result(n, n);
    result.setFromTriplets(entries.begin(), entries.end());
    return result;
  }

  // [-w^2 I, w H; w H^T, D^2], whose last block of unknowns solves the normal equations. A small
  // w steers the pivots to H, so that H^T H is never formed by the elimination either.
  Sparse augmented(const Sparse& h, const Vector& damping, double w, Pivots pivots) {
    const int n = static_cast<int>(h.rows());
    std::vector<Eigen::Triplet<double>> entries;
    for (int j = 0; j < n; ++j) {
      entries.emplace_back(j, j, -w * w);
      entries.emplace_back(n + j, n + j, square(damping[j]));
      for (Sparse::InnerIterator entry(h, j); entry; ++entry) {
        entries.emplace_back(entry.index(), n + j, w * entry.value());
        entries.emplace_back(n + j, entry.index(), w * entry.value());
      }
    }
    const Sparse system = assembled(2 * Index{n}, entries);
    padding_ = n;
    return reordered(system, augmented_orders_[static_cast<int>(pivots)].of(system, pivots));
  }

  // Rows are scaled by their sums, which also makes long rows unlikely pivots.
  bool lu(Sparse a, Pivots pivots) {
    uses_lu_ = true;
    row_scale_ = (a.cwiseAbs() * Vector::Ones(a.cols())).cwiseInverse();
    if (!row_scale_.allFinite() || (row_scale_.array() == 0).any()) return false;
    for (Index k = 0; k < a.nonZeros(); ++k) a.valuePtr()[k] *= row_scale_[a.innerIndexPtr()[k]];
    for (Index i = 0; i < a.rows() && pivots == Pivots::diagonal; ++i) {
      double& entry = a.coeffRef(i, i);
      if (std::abs(entry) < kSmallestPivot) entry = kSmallestPivot;
    }
    lu_.isSymmetric(pivots == Pivots::diagonal);
    lu_.setPivotThreshold(pivots == Pivots::diagonal ? 1e-3 * kSmallestPivot : 0.1);
    lu_.compute(a);
    return lu_.info() == Eigen::Success;
  }

  bool ldlt(const Sparse& a) {
    uses_lu_ = false;
    ldlt_.compute(a);
    return ldlt_.info() == Eigen::Success;
  }

  struct WholeOrder {
    PatternPtr pattern;
    Indices order;
  };
  WholeOrder whole_orders_[2];
  OrderCache normal_order_, augmented_orders_[2];

  Indices order_;      // The unknown that the last factorisation eliminated at each step.
  Index padding_ = 0;  // The auxiliary unknowns in front of the caller's.
  bool uses_lu_ = false;
  Vector row_scale_;
  Eigen::SparseLU<Sparse, Eigen::NaturalOrdering<int>> lu_;
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> ldlt_;
};

}  // namespace

std::unique_ptr<Backend> make_sparse_backend() { return std::make_unique<SparseBackend>(); }

}  // namespace ncp
