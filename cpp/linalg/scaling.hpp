// Row and column scales for a Jacobian. All are powers of two, so applying them rounds nothing.
#pragma once

#include "linalg/jacobian.hpp"

namespace ncp {

struct Scaling {
  Vector row, column;
};

// Ruiz's iteration: the largest entry of each row and column of diag(row) J diag(column) comes
// near one. Empty rows and columns keep their units.
Scaling equilibrate(const Jacobian& jacobian);

// Takes the column scales as given, and brings the largest entry of each row near one.
Scaling equilibrate_rows(const Jacobian& jacobian, const Vector& column);

}  // namespace ncp
