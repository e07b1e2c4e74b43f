// A sparse matrix of D by D blocks, stored by rows with ascending columns.
#pragma once

#include "contact/block.hpp"
#include "contact/problem.hpp"
#include "linalg/kernels/block_kernels.hpp"

namespace ncp::contact {

struct BlockPattern {
  std::vector<int> starts{0}, columns;

  int size() const { return count(starts) - 1; }
  void end_row() { starts.push_back(count(columns)); }
};

template <int D>
struct BlockMatrix : BlockPattern {
  std::vector<Block<D>> blocks;
  const BlockKernels* kernels = &block_kernels(D);

  void add(int column, const Block<D>& block) {
    columns.push_back(column);
    blocks.push_back(block);
  }
  // Where the block is stored. It must be in the pattern.
  int place(int row, int column) const {
    const int* all = columns.data();
    return static_cast<int>(std::lower_bound(all + starts[row], all + starts[row + 1], column) -
                            all);
  }
  const Block<D>& diagonal(int row) const { return blocks[place(row, row)]; }
  BlockRow row(int i) const {
    return {starts[i + 1] - starts[i], columns.data() + starts[i],
            entries_of(blocks.data() + starts[i])};
  }
  Vec<D> row_times(int i, const Field<D>& x) const {
    Vec<D> sum;
    kernels->multiply(row(i), entries_of(x.data()), sum.entries);
    return sum;
  }
};

template <int D>
inline int blocks_for(std::ptrdiff_t entries) {
  return static_cast<int>((entries + D - 1) / D);
}

// These copies are padded with zeros to whole blocks.
template <int D>
Field<D> to_field(const VectorView& vector);
// The indices must be in range. Blocks of zeros in a dense matrix are left out.
template <int D>
BlockMatrix<D> to_blocks(const MatrixView& matrix);
// The same with every diagonal block stored, and ones on the diagonal of the padding.
template <int D>
BlockMatrix<D> to_square_blocks(const MatrixView& matrix);

template <int D>
BlockMatrix<D> transposed(const BlockMatrix<D>& matrix, int block_columns);

}  // namespace ncp::contact
