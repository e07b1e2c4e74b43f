// What a dense or sparse back end provides. It holds one factorisation at a time, and keeps its
// workspace and orderings from one to the next. LinearSolver adds refinement and fall-backs.
#pragma once

#include "linalg/jacobian.hpp"

namespace ncp {

// The rows and columns `kept` of (M + diag(shift)) diag(column); both vectors are indexed as M is.
struct Block {
  const Matrix& matrix;
  const Indices& kept;
  const Vector& shift;
  const Vector& column;
};

// Where LU takes its pivots. A dense back end always searches.
enum class Pivots {
  diagonal,  // Keeps sparse factors thin, but is only approximate: tiny pivots are raised.
  anywhere,
};

// How to factorise H^T H + diag(damping)^2.
enum class NormalForm {
  cholesky,  // Fast, but squares the condition number.
  stable,    // QR when dense, the augmented system when sparse.
};

class Backend {
 public:
  virtual ~Backend() = default;

  // Each returns false if the matrix is singular, or unsuited to the pivots asked for.
  // factor_cholesky also needs it positive definite, and ignores `block.column`.
  virtual bool factor_lu(const Block& block, Pivots pivots) = 0;
  virtual bool factor_cholesky(const Block& block) = 0;
  // The columns of [H; diag(damping)] have unit norm.
  virtual bool factor_normal(const Jacobian& h, const Vector& damping, NormalForm form) = 0;

  // Solves in place with the last factorisation.
  virtual void solve(Vector& v) const = 0;
};

std::unique_ptr<Backend> make_dense_backend();
std::unique_ptr<Backend> make_sparse_backend();

}  // namespace ncp
