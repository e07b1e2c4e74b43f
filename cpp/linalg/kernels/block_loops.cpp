// Compiled once per instruction set; see kernel_loops.cpp.
#include "linalg/kernels/block_kernels.hpp"

#ifdef NCP_BUILDING_AVX2
#include <immintrin.h>
#endif

namespace ncp {
namespace {

using Size = std::ptrdiff_t;

template <int D>
constexpr Size kLine = BlockFactors::padded(D);
template <int D>
constexpr Size kBlock = D * kLine<D>;

// A line of a block, or a vector of D entries.
template <int D>
struct Line {
  double lanes[D];

  static Line load(const double* from) {
    Line line;
    for (int i = 0; i < D; ++i) line.lanes[i] = from[i];
    return line;
  }
  // These two may touch the entry after the last.
  static Line load_padded(const double* from) { return load(from); }
  void store_padded(double* to) const { store(to); }
  void store(double* to) const {
    for (int i = 0; i < D; ++i) to[i] = lanes[i];
  }
  static Line broadcast(double value) {
    Line line;
    for (double& lane : line.lanes) lane = value;
    return line;
  }
  // The sum of each line's entries.
  static Line sums(const Line (&lines)[D]) {
    Line line;
    for (int i = 0; i < D; ++i) {
      line.lanes[i] = lines[i].lanes[0];
      for (int j = 1; j < D; ++j) line.lanes[i] += lines[i].lanes[j];
    }
    return line;
  }
  Line operator+(Line b) const {
    for (int i = 0; i < D; ++i) b.lanes[i] += lanes[i];
    return b;
  }
  Line operator-(Line b) const {
    for (int i = 0; i < D; ++i) b.lanes[i] = lanes[i] - b.lanes[i];
    return b;
  }
  Line operator*(Line b) const {
    for (int i = 0; i < D; ++i) b.lanes[i] *= lanes[i];
    return b;
  }
};

#ifdef NCP_BUILDING_AVX2
template <>
struct Line<3> {
  __m256d lanes;

  // In two parts, since a masked load would wait for an earlier store to reach the cache.
  static Line load(const double* from) {
    return {_mm256_set_m128d(_mm_load_sd(from + 2), _mm_loadu_pd(from))};
  }
  static Line load_padded(const double* from) { return {_mm256_loadu_pd(from)}; }
  void store_padded(double* to) const { _mm256_storeu_pd(to, lanes); }
  void store(double* to) const {
    _mm_storeu_pd(to, _mm256_castpd256_pd128(lanes));
    _mm_store_sd(to + 2, _mm256_extractf128_pd(lanes, 1));
  }
  static Line broadcast(double value) { return {_mm256_set1_pd(value)}; }
  static Line sums(const Line (&lines)[3]) {
    const __m256d a = _mm256_hadd_pd(lines[0].lanes, lines[1].lanes);
    const __m256d b = _mm256_hadd_pd(lines[2].lanes, _mm256_setzero_pd());
    return {_mm256_add_pd(_mm256_permute2f128_pd(a, b, 0x21), _mm256_blend_pd(a, b, 0xC))};
  }
  Line operator+(Line b) const { return {_mm256_add_pd(lanes, b.lanes)}; }
  Line operator-(Line b) const { return {_mm256_sub_pd(lanes, b.lanes)}; }
  Line operator*(Line b) const { return {_mm256_mul_pd(lanes, b.lanes)}; }
};
#endif

// A block that multiplies others from the left, with each entry in every lane.
template <int D>
struct LeftFactor {
  Line<D> entries[D][D];

  LeftFactor(const double* block, Size stride) {
    for (int i = 0; i < D; ++i) {
      for (int j = 0; j < D; ++j) entries[i][j] = Line<D>::broadcast(block[i * stride + j]);
    }
  }
  Line<D> line_of_product(int i, const Line<D> (&right)[D]) const {
    Line<D> sum = entries[i][0] * right[0];
    for (int j = 1; j < D; ++j) sum = sum + entries[i][j] * right[j];
    return sum;
  }
};

// Reads a line of the row in progress, and leaves zeros in its place.
template <int D>
inline Line<D> take(const BlockFactors& factors, int column, int i) {
  double* const place = factors.row + column * kBlock<D> + i * kLine<D>;
  const Line<D> line = Line<D>::load_padded(place);
  Line<D>{}.store_padded(place);
  return line;
}

// The fourth lane of x is zero, so a finite block's first lines may be read beyond their ends.
template <int D>
void multiply(BlockRow row, const double* x, double* y) {
  Line<D> terms[D] = {};
  for (Size k = 0; k < row.size; ++k) {
    const double* block = row.blocks + k * D * D;
    const Line<D> part = Line<D>::load(x + Size{D} * row.columns[k]);
    for (int i = 0; i < D; ++i) {
      const double* line = block + i * D;
      terms[i] = terms[i] + part * (i < D - 1 ? Line<D>::load_padded(line) : Line<D>::load(line));
    }
  }
  Line<D>::sums(terms).store(y);
}

template <int D, class Transform>
void scatter(const BlockFactors& factors, int step, BlockRow source, Transform line_of) {
  for (Size k = 0; k < source.size; ++k) {
    const int column = source.columns[k];
    if (!factors.is_kept[column]) continue;
    Line<D> lines[D];
    for (int i = 0; i < D; ++i) lines[i] = Line<D>::load(source.blocks + (k * D + i) * D);
    for (int i = 0; i < D; ++i)
      line_of(i, lines).store_padded(factors.row + column * kBlock<D> + i * kLine<D>);
    factors.written_at[column] = step;
  }
}

// Only the blocks that were written are stored, so dropped rows cost neither fill nor work.
template <int D>
void eliminate(const BlockFactors& given, int step, BlockRow source, const double* weight,
               double* pivot) {
  const BlockFactors factors = given;  // A copy, which the stores below cannot alias.
  const BlockFactors::Triangle &lower = factors.lower, &upper = factors.upper;
  if (weight == nullptr) {
    scatter<D>(factors, step, source, [](int i, const auto& lines) { return lines[i]; });
  } else {
    const LeftFactor<D> left(weight, D);
    scatter<D>(factors, step, source,
               [&](int i, const auto& lines) { return left.line_of_product(i, lines); });
  }

  int place = lower.starts[step];
  for (int k = lower.possible_starts[step], end = lower.possible_starts[step + 1]; k < end; ++k) {
    const int column = lower.possible_columns[k], earlier = factors.step_of[column];
    if (factors.written_at[column] != step) continue;
    const LeftFactor<D> multiplier(factors.row + column * kBlock<D>, kLine<D>);
    for (int i = 0; i < D; ++i)
      take<D>(factors, column, i).store_padded(lower.blocks + place * kBlock<D> + i * kLine<D>);
    lower.columns[place++] = column;
    for (Size m = upper.starts[earlier], last = upper.starts[earlier + 1]; m < last; ++m) {
      const int target = upper.columns[m];
      Line<D> lines[D];
      for (int i = 0; i < D; ++i)
        lines[i] = Line<D>::load_padded(upper.blocks + m * kBlock<D> + i * kLine<D>);
      for (int i = 0; i < D; ++i) {
        double* line = factors.row + target * kBlock<D> + i * kLine<D>;
        Line<D> left = Line<D>::load_padded(line);
        for (int j = 0; j < D; ++j) left = left - multiplier.entries[i][j] * lines[j];
        left.store_padded(line);
      }
      factors.written_at[target] = step;
    }
  }
  lower.starts[step + 1] = place;
  for (int i = 0; i < D; ++i) take<D>(factors, factors.order[step], i).store(pivot + i * D);
}

template <int D>
void divide(const BlockFactors& given, int step, const double* inverse_pivot) {
  const BlockFactors factors = given;
  const BlockFactors::Triangle& upper = factors.upper;
  const LeftFactor<D> inverse(inverse_pivot, D);
  int place = upper.starts[step];
  for (int k = upper.possible_starts[step], end = upper.possible_starts[step + 1]; k < end; ++k) {
    const int column = upper.possible_columns[k];
    if (factors.written_at[column] != step) continue;
    Line<D> lines[D];
    for (int i = 0; i < D; ++i) lines[i] = take<D>(factors, column, i);
    for (int i = 0; i < D; ++i)
      inverse.line_of_product(i, lines).store_padded(upper.blocks + place * kBlock<D> +
                                                     i * kLine<D>);
    upper.columns[place++] = column;
  }
  upper.starts[step + 1] = place;
  for (int i = 0; i < D; ++i) {
    Line<D>::load(inverse_pivot + i * D)
        .store_padded(factors.inverse_pivots + step * kBlock<D> + i * kLine<D>);
  }
}

template <int D>
inline void add_terms(const double* block, Line<D> x, Line<D> (&terms)[D]) {
  for (int i = 0; i < D; ++i) terms[i] = terms[i] + x * Line<D>::load_padded(block + i * kLine<D>);
}

// The unknown that was found last is added last, so that the other terms need not wait for it.
template <int D>
void solve(const BlockFactors& given, double* x) {
  const BlockFactors factors = given;
  const BlockFactors::Triangle &lower = factors.lower, &upper = factors.upper;
  const auto known = [&](Size row) { return factors.solution + row * kLine<D>; };
  for (int step = 0; step < factors.size; ++step) {
    const Size row = factors.order[step];
    if (!factors.is_kept[row]) continue;
    Line<D> terms[D] = {}, quotient[D] = {};
    for (Size k = lower.starts[step]; k < lower.starts[step + 1]; ++k)
      add_terms(lower.blocks + k * kBlock<D>, Line<D>::load_padded(known(lower.columns[k])), terms);
    add_terms(factors.inverse_pivots + step * kBlock<D>,
              Line<D>::load(x + row * D) - Line<D>::sums(terms), quotient);
    Line<D>::sums(quotient).store_padded(known(row));
  }
  for (int step = factors.size - 1; step >= 0; --step) {
    const Size row = factors.order[step];
    if (!factors.is_kept[row]) continue;
    Line<D> terms[D] = {};
    for (Size k = upper.starts[step + 1] - 1; k >= upper.starts[step]; --k)
      add_terms(upper.blocks + k * kBlock<D>, Line<D>::load_padded(known(upper.columns[k])), terms);
    const Line<D> result = Line<D>::load_padded(known(row)) - Line<D>::sums(terms);
    result.store_padded(known(row));
    result.store(x + row * D);
  }
}

template <int D>
constexpr BlockKernels kKernels{multiply<D>, eliminate<D>, divide<D>, solve<D>};

}  // namespace

#ifdef NCP_BUILDING_AVX2
const BlockKernels kAvx2BlockKernels[2] = {kKernels<2>, kKernels<3>};
#else
const BlockKernels kBaselineBlockKernels[2] = {kKernels<2>, kKernels<3>};
#endif

}  // namespace ncp
