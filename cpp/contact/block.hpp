// The vectors and square blocks of one contact, in D = 2 or 3 dimensions. Entry 0 is the normal
// one. These few loops stand in for Eigen's fixed sizes, which take ten times as long to compile.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace ncp::contact {

template <int D>
struct Vec {
  double entries[D];

  double& operator[](int i) { return entries[i]; }
  double operator[](int i) const { return entries[i]; }

  // (normal, tangential, ..., tangential).
  static Vec of(double normal, double tangential) {
    Vec v;
    for (int i = 0; i < D; ++i) v[i] = i == 0 ? normal : tangential;
    return v;
  }
  Vec& operator+=(const Vec& b) {
    for (int i = 0; i < D; ++i) entries[i] += b[i];
    return *this;
  }
  Vec& operator-=(const Vec& b) {
    for (int i = 0; i < D; ++i) entries[i] -= b[i];
    return *this;
  }
  friend Vec operator+(Vec a, const Vec& b) { return a += b; }
  friend Vec operator-(Vec a, const Vec& b) { return a -= b; }
  friend Vec operator*(double factor, Vec a) {
    for (int i = 0; i < D; ++i) a[i] *= factor;
    return a;
  }
  // Entry by entry.
  friend Vec operator*(Vec a, const Vec& b) {
    for (int i = 0; i < D; ++i) a[i] *= b[i];
    return a;
  }
};

// One vector for each block row.
template <int D>
using Field = std::vector<Vec<D>>;

template <int D>
inline double tangential_dot(const Vec<D>& a, const Vec<D>& b) {
  double sum = a[1] * b[1];
  for (int i = 2; i < D; ++i) sum += a[i] * b[i];
  return sum;
}

template <int D>
inline double dot(const Vec<D>& a, const Vec<D>& b) {
  return a[0] * b[0] + tangential_dot(a, b);
}

template <int D>
inline double tangential_norm(const Vec<D>& v) {
  return D == 2 ? std::abs(v[1]) : std::sqrt(tangential_dot(v, v));
}

// (normal, factor * the tangential part of v).
template <int D>
inline Vec<D> join(double normal, double factor, const Vec<D>& v) {
  Vec<D> result = factor * v;
  result[0] = normal;
  return result;
}

// Infinite if an entry is NaN.
template <int D>
inline double largest_entry(const Vec<D>& v) {
  double largest = 0;
  for (int i = 0; i < D; ++i) largest = std::max(largest, std::abs(v[i]));
  return std::isnan(dot(v, v)) ? HUGE_VAL : largest;
}

template <int D>
struct Block {
  Vec<D> rows[D];

  Vec<D>& operator[](int i) { return rows[i]; }
  const Vec<D>& operator[](int i) const { return rows[i]; }

  static Block diagonal(const Vec<D>& v) {
    Block b{};
    for (int i = 0; i < D; ++i) b[i][i] = v[i];
    return b;
  }
  static Block identity(double factor = 1) { return diagonal(Vec<D>::of(factor, factor)); }
  static Block outer(const Vec<D>& left, const Vec<D>& right) {
    Block b;
    for (int i = 0; i < D; ++i) b[i] = left[i] * right;
    return b;
  }

  Block& operator+=(const Block& b) {
    for (int i = 0; i < D; ++i) rows[i] += b[i];
    return *this;
  }
  Block& operator-=(const Block& b) {
    for (int i = 0; i < D; ++i) rows[i] -= b[i];
    return *this;
  }
  friend Block operator+(Block a, const Block& b) { return a += b; }
  friend Block operator-(Block a, const Block& b) { return a -= b; }
  friend Block operator*(double factor, Block a) {
    for (int i = 0; i < D; ++i) a[i] = factor * a[i];
    return a;
  }
  friend Vec<D> operator*(const Block& a, const Vec<D>& x) {
    Vec<D> y;
    for (int i = 0; i < D; ++i) y[i] = dot(a[i], x);
    return y;
  }
  friend Block operator*(const Block& a, const Block& b) {
    Block c;
    for (int i = 0; i < D; ++i) {
      c[i] = a[i][0] * b[0];
      for (int k = 1; k < D; ++k) c[i] += a[i][k] * b[k];
    }
    return c;
  }
};

template <int D>
inline Block<D> transposed(const Block<D>& a) {
  Block<D> b;
  for (int i = 0; i < D; ++i) {
    for (int j = 0; j < D; ++j) b[i][j] = a[j][i];
  }
  return b;
}

// diag(left) a diag(right).
template <int D>
inline Block<D> scaled(const Vec<D>& left, Block<D> a, const Vec<D>& right) {
  for (int i = 0; i < D; ++i) a[i] = left[i] * (a[i] * right);
  return a;
}

// Gauss-Jordan with partial pivoting; not finite if the block is singular. Cofactors would lose
// every digit on the blocks of an interior-point method, which have one huge eigenvalue.
template <int D>
inline Block<D> inverse(Block<D> a) {
  Block<D> b = Block<D>::identity();
  for (int k = 0; k < D; ++k) {
    for (int i = k + 1; i < D; ++i) {
      if (std::abs(a[i][k]) <= std::abs(a[k][k])) continue;
      for (int j = 0; j < D; ++j) {  // Swapping whole rows would force them into memory.
        std::swap(a[i][j], a[k][j]);
        std::swap(b[i][j], b[k][j]);
      }
    }
    const double reciprocal = 1 / a[k][k];
    a[k] = reciprocal * a[k];
    b[k] = reciprocal * b[k];
    for (int i = 0; i < D; ++i) {
      if (i == k) continue;
      b[i] -= a[i][k] * b[k];
      a[i] -= a[i][k] * a[k];
    }
  }
  return b;
}

// Vectors and blocks are plain runs of entries, which is how the kernels take them.
template <class Part>
inline double* entries_of(Part* parts) {
  return reinterpret_cast<double*>(parts);
}
template <class Part>
inline const double* entries_of(const Part* parts) {
  return reinterpret_cast<const double*>(parts);
}

template <class Container>
inline int count(const Container& container) {
  return static_cast<int>(container.size());
}

}  // namespace ncp::contact
