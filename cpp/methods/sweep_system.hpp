// A linearized problem laid out for fast SOR sweeps.
#pragma once

#include "linalg/matrix.hpp"
#include "problem/box.hpp"

namespace ncp {

class SweepSystem {
 public:
  // A sparse matrix is copied in the given order. A dense one is used where it is, unordered.
  SweepSystem(const MatrixPtr& matrix, const Vector& f, const Box& steps, const Indices& order);

  Index size() const { return f_.size(); }
  // Vectors here are in the system's order; this gives the caller's.
  Vector unordered(const Vector& d) const;

  struct Change {
    double energy;    // The diagonal-weighted norm of what a Gauss-Seidel update would change.
    double residual;  // The largest natural residual met on the way.
  };
  Change sweep(double relaxation, Vector& d) const;

  double residual(const Vector& d) const { return box_.residual(d, f_ + matrix_->times(d)); }
  // v.J v / v.diag(J) v.
  double rayleigh_quotient(const Vector& v) const;
  // How many variables are on a bound at one point and not on it at the other.
  Index side_changes(const Vector& d, const Vector& other) const;

 private:
  Indices order_;
  MatrixPtr matrix_;
  Vector f_, diagonal_, inverse_diagonal_;
  Box box_;
};

}  // namespace ncp
