// The one form that the solver sees, in the user's units.
#pragma once

#include "contact/block_matrix.hpp"

namespace ncp::contact {

// The block rows are the contacts, then the bilateral rows in groups of D, and then, in the global
// form, the generalized velocities. The matrix is W, or else [0 J; -J^T M], whose Schur complement
// is W. Only the contacts and the bilateral rows, the constraints, have reactions.
template <int D>
struct System {
  BlockMatrix<D> matrix;
  Field<D> q;
  std::vector<double> mu;

  int contacts() const { return count(mu); }
  int constraints() const { return count(q); }
  bool is_global() const { return matrix.size() > constraints(); }

  // The diagonal of W in a constraint's rows. In the global form M is taken to be its own
  // diagonal. In a velocity's rows, the diagonal of M.
  Vec<D> diagonal(int row) const {
    Vec<D> result;
    const Block<D>& own = matrix.diagonal(row);
    for (int i = 0; i < D; ++i) result[i] = own[i][i];
    if (!is_global() || row >= constraints()) return result;
    for (int k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
      if (matrix.columns[k] < constraints()) continue;
      const Block<D>&jacobian = matrix.blocks[k], &mass = matrix.diagonal(matrix.columns[k]);
      for (int i = 0; i < D; ++i) {
        for (int j = 0; j < D; ++j) result[i] += jacobian[i][j] * jacobian[i][j] / mass[j][j];
      }
    }
    return result;
  }

  // The same, but a contact's entries all have their mean, which no turn of its axes changes.
  Vec<D> mean_diagonal(int row) const {
    const Vec<D> own = diagonal(row), ones = Vec<D>::of(1, 1);
    return row < contacts() ? dot(own, ones) / D * ones : own;
  }
};

// Some block rows of a system, ascending.
struct Rows {
  const int *first, *last;

  const int* begin() const { return first; }
  const int* end() const { return last; }
  std::size_t size() const { return static_cast<std::size_t>(last - first); }
  Rows below(int limit) const { return {first, std::lower_bound(first, last, limit)}; }
};

}  // namespace ncp::contact
