#include "contact/block_matrix.hpp"

#include <cstdint>
#include <cstring>
#include <numeric>

namespace ncp::contact {
namespace {

using Size = std::ptrdiff_t;

// Room is made for this many at first: a brick in a wall has about as many.
constexpr int kUsualBlocksInRow = 16;

// Unlike a comparison this needs no branch, and the scan of a dense matrix can cost more than the
// solve.
std::uint64_t bits_of(double value) {
  std::uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

// A caller's matrix as it lies in memory: `lines` rows or columns of `length` entries each.
struct Stored {
  explicit Stored(const MatrixView& matrix)
      : view(matrix),
        lines(matrix.is_by_columns ? matrix.columns : matrix.rows),
        length(matrix.is_by_columns ? matrix.rows : matrix.columns) {}

  int first_entry(Size line) const { return view.starts[std::min(line, lines)]; }

  const MatrixView& view;
  Size lines, length;
};

// Both patterns have a row for every D lines.
template <int D>
BlockPattern dense_pattern(const Stored& matrix, bool keeps_diagonal) {
  const int rows = blocks_for<D>(matrix.lines), columns = blocks_for<D>(matrix.length);
  BlockPattern pattern;
  pattern.starts.reserve(rows + 1);
  pattern.columns.reserve(static_cast<std::size_t>(rows) * std::min(columns, kUsualBlocksInRow));
  std::vector<std::uint64_t> used(Size{D} * columns, 0);
  for (int row = 0; row < rows; ++row) {
    const double* lines[D];
    for (int i = 0; i < D; ++i)
      lines[i] = matrix.view.values + std::min(Size{D} * row + i, matrix.lines - 1) * matrix.length;
    for (Size j = 0, end = matrix.length; j < end; ++j) {
      std::uint64_t bits = 0;
      for (int i = 0; i < D; ++i) bits |= bits_of(lines[i][j]);
      used[j] = bits;
    }
    if (keeps_diagonal) used[D * row] = 1;
    for (int column = 0; column < columns; ++column) {
      std::uint64_t bits = 0;
      for (int j = 0; j < D; ++j) bits |= used[D * column + j];
      if (bits << 1 != 0) pattern.columns.push_back(column);  // Without the sign of -0.
    }
    pattern.end_row();
  }
  return pattern;
}

template <int D>
BlockPattern compressed_pattern(const Stored& matrix, bool keeps_diagonal) {
  BlockPattern pattern;
  std::vector<int> latest_row(blocks_for<D>(matrix.length), -1);
  for (int row = 0; row < blocks_for<D>(matrix.lines); ++row) {
    const auto include = [&](int column) {
      if (latest_row[column] == row) return;
      latest_row[column] = row;
      pattern.columns.push_back(column);
    };
    for (int k = matrix.first_entry(D * row), end = matrix.first_entry(D * row + D); k < end; ++k)
      include(static_cast<unsigned>(matrix.view.indices[k]) / D);
    if (keeps_diagonal) include(row);
    std::sort(pattern.columns.begin() + pattern.starts.back(), pattern.columns.end());
    pattern.end_row();
  }
  return pattern;
}

// Sets `result` to the transpose, and returns the place there of each of the pattern's entries.
std::vector<int> transpose(const BlockPattern& pattern, int columns, BlockPattern& result) {
  result.starts.assign(columns + 2, 0);
  for (int column : pattern.columns) ++result.starts[column + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.columns.resize(pattern.columns.size());
  std::vector<int> places(pattern.columns.size());
  for (int row = 0; row < pattern.size(); ++row) {
    for (int k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k)
      result.columns[places[k] = result.starts[pattern.columns[k] + 1]++] = row;
  }
  result.starts.pop_back();
  return places;
}

// `entry(k, i, j)` is where the entry goes that lies in line i and place j of the pattern's block
// k.
template <int D, class Entry>
void copy_values(const Stored& matrix, const BlockPattern& pattern, Entry entry) {
  std::vector<int> block_at(matrix.view.starts ? blocks_for<D>(matrix.length) : 0);
  for (Size line = 0; line < matrix.lines; ++line) {
    const int first = pattern.starts[line / D], last = pattern.starts[line / D + 1];
    const int i = static_cast<int>(line % D);
    if (!matrix.view.starts) {
      const double* values = matrix.view.values + line * matrix.length;
      for (int k = first; k < last; ++k) {
        const Size offset = Size{D} * pattern.columns[k];
        for (int j = 0; j < D && offset + j < matrix.length; ++j)
          entry(k, i, j) = values[offset + j];
      }
      continue;
    }
    for (int k = first; k < last && i == 0; ++k) block_at[pattern.columns[k]] = k;
    for (int k = matrix.first_entry(line), end = matrix.first_entry(line + 1); k < end; ++k) {
      const auto j = static_cast<unsigned>(matrix.view.indices[k]);
      entry(block_at[j / D], i, j % D) += matrix.view.values[k];
    }
  }
}

template <int D>
BlockMatrix<D> read(const MatrixView& view, bool keeps_diagonal) {
  const Stored matrix(view);
  BlockPattern pattern = view.starts ? compressed_pattern<D>(matrix, keeps_diagonal)
                                     : dense_pattern<D>(matrix, keeps_diagonal);
  BlockMatrix<D> result;
  result.blocks.resize(pattern.columns.size());
  Block<D>* const blocks = result.blocks.data();
  if (view.is_by_columns) {
    const std::vector<int> places = transpose(pattern, blocks_for<D>(matrix.length), result);
    copy_values<D>(matrix, pattern,
                   [&](int k, int i, int j) -> double& { return blocks[places[k]][j][i]; });
  } else {
    copy_values<D>(matrix, pattern,
                   [&](int k, int i, int j) -> double& { return blocks[k][i][j]; });
    static_cast<BlockPattern&>(result) = std::move(pattern);
  }
  return result;
}

}  // namespace

template <int D>
Field<D> to_field(const VectorView& vector) {
  Field<D> field(blocks_for<D>(vector.size));
  for (Size i = 0; i < vector.size; ++i) field[i / D][i % D] = vector.values[i];
  return field;
}

template <int D>
BlockMatrix<D> to_blocks(const MatrixView& matrix) {
  return read<D>(matrix, false);
}

template <int D>
BlockMatrix<D> to_square_blocks(const MatrixView& matrix) {
  BlockMatrix<D> result = read<D>(matrix, true);
  for (Size i = matrix.rows; i % D != 0; ++i) result.blocks.back()[i % D][i % D] = 1;
  return result;
}

template <int D>
BlockMatrix<D> transposed(const BlockMatrix<D>& matrix, int block_columns) {
  BlockMatrix<D> result;
  const std::vector<int> places = transpose(matrix, block_columns, result);
  result.blocks.resize(places.size());
  for (int k = 0; k < count(places); ++k) result.blocks[places[k]] = transposed(matrix.blocks[k]);
  return result;
}

template Field<2> to_field(const VectorView&);
template Field<3> to_field(const VectorView&);
template BlockMatrix<2> to_blocks(const MatrixView&);
template BlockMatrix<3> to_blocks(const MatrixView&);
template BlockMatrix<2> to_square_blocks(const MatrixView&);
template BlockMatrix<3> to_square_blocks(const MatrixView&);
template BlockMatrix<2> transposed(const BlockMatrix<2>&, int);
template BlockMatrix<3> transposed(const BlockMatrix<3>&, int);

}  // namespace ncp::contact
