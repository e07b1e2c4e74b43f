// An affine problem on a box, rewritten as w = A z + b >= 0, z >= 0, z.w = 0.
//
// A variable with a bound is measured from it, and one with two gains a multiplier. Free variables
// are eliminated as far as their block has rank; each that remains is split into two signs.
#pragma once

#include "linalg/jacobian.hpp"
#include "problem/box.hpp"

namespace ncp {

class StandardLcp {
 public:
  // The point from which the z are measured: on a bound where there is one, otherwise at x.
  static Vector origin(const Box& box, const Vector& x);

  // f is F(origin).
  StandardLcp(const Box& box, Vector origin, const Vector& f, const Jacobian& j);

  Index size() const { return length(unknowns_) + length(capped_); }
  // The rows from here on keep a variable under its upper bound; they hold at z = 0.
  Index first_cap_row() const { return length(unknowns_); }
  // Writes [A, b] into a zeroed tableau: A from the left edge, b in the last column.
  void fill(RowMajorMatrix& tableau) const;
  Vector to_x(const Vector& z) const;

 private:
  void eliminate(const Indices& free);
  Vector row(Index i) const;

  struct Unknown {
    int index;
    double sign;
  };

  const Box& box_;
  Vector origin_;
  const Vector& f_;
  const Jacobian& jacobian_;
  std::vector<Unknown> unknowns_;
  Indices capped_;  // Positions in unknowns_.
  Indices eliminated_;
  RowMajorMatrix elimination_;  // The eliminated steps are -elimination_ * [other steps; 1].
};

}  // namespace ncp
