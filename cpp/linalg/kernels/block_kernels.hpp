// The loops over sparse matrices whose entries are blocks of 2 by 2 or 3 by 3, stored by rows.
#pragma once

#include <cstddef>

namespace ncp {

// Some blocks of one block row, with their block columns.
struct BlockRow {
  int size;
  const int* columns;
  const double* blocks;
};

// An LU factorisation that is made one block row at a time. Each line of its blocks and vectors
// takes `padded(dimension)` entries, and the padding is zero.
struct BlockFactors {
  static constexpr std::size_t kAlignment = 32;
  static constexpr int padded(int dimension) { return dimension == 3 ? 4 : dimension; }

  // Rows are indexed by step, and columns as in the matrix.
  struct Triangle {
    const int *possible_starts, *possible_columns;  // If all are kept; in the order of elimination.
    int *starts, *columns;
    double* blocks;
  };

  int size;
  const int *order, *step_of;
  const char* is_kept;    // For each row and its column.
  Triangle lower, upper;  // The upper one has a unit diagonal.
  double* inverse_pivots;
  // The block row in progress, which is zero between rows, and the last step that wrote each block.
  double* row;
  int* written_at;
  double* solution;
};

// For one dimension of the blocks. Apart from those in BlockFactors, no array is padded.
struct BlockKernels {
  // y = row * x.
  void (*multiply)(BlockRow row, const double* x, double* y);
  // Makes the step's row of L from weight * row, and gives its pivot. A null weight stands for I.
  void (*eliminate)(const BlockFactors& factors, int step, BlockRow row, const double* weight,
                    double* pivot);
  // After that, makes the step's row of U.
  void (*divide)(const BlockFactors& factors, int step, const double* inverse_pivot);
  // In place, for the rows that are kept.
  void (*solve)(const BlockFactors& factors, double* x);
};

extern const BlockKernels kBaselineBlockKernels[2];
extern const BlockKernels kAvx2BlockKernels[2];

// In the instruction set of kernels().
const BlockKernels& block_kernels(int dimension);

}  // namespace ncp
