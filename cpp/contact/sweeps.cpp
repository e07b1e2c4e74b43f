#include "contact/sweeps.hpp"

#include "contact/coulomb.hpp"

namespace ncp::contact {
namespace {

// A diagonal block with a larger condition number counts as singular.
constexpr double kLargestCondition = 1e12;

double step_for(double slope) { return slope > 0 ? 1 / slope : 0; }

// Of the symmetric part of the tangential block.
template <int D>
double largest_tangential_eigenvalue(const Block<D>& a) {
  if constexpr (D == 2) {
    return a[1][1];
  } else {
    return (a[1][1] + a[2][2] +
            safe_tangential_norm(Vec<3>{{0, a[1][1] - a[2][2], a[1][2] + a[2][1]}})) /
           2;
  }
}

}  // namespace

template <int D>
Sweeps<D>::Sweeps(const System<D>& system) : system_(system) {
  if (system.is_global()) return;
  diagonals_.reserve(system.constraints());
  for (int row = 0; row < system.constraints(); ++row) {
    const Block<D>& block = system.matrix.diagonal(row);
    Diagonal own{block, inverse(block), step_for(block[0][0]),
                 step_for(largest_tangential_eigenvalue(block)),
                 std::abs(system.mean_diagonal(row)[0])};
    for (int i = 0; i < D; ++i)
      own.is_regular &= own.weight * largest_entry(own.inverse[i]) < kLargestCondition;
    diagonals_.push_back(own);
  }
}

// Exact if the contact opens or sticks. Otherwise one step for the normal and one for the friction.
template <int D>
Vec<D> Sweeps<D>::relax_contact(const Diagonal& own, double mu, const Vec<D>& r,
                                const Vec<D>& u) const {
  if (u[0] >= dot(own.block[0], r)) return {};
  const Vec<D> stuck = r - own.inverse * u;
  if (own.is_regular && safe_tangential_norm(stuck) < mu * stuck[0]) return stuck;
  const double normal = std::max(r[0] - own.normal_step * u[0], 0.0);
  Vec<D> next{{normal}};
  for (int i = 1; i < D; ++i)
    next[i] = r[i] - own.tangential_step * (u[i] + own.block[i][0] * (normal - r[0]));
  return clamp_to_cone(next, mu);
}

template <int D>
double Sweeps<D>::sweep(Rows rows, Field<D>& r) const {
  double sum = 0;
  for (int row : rows) {
    const Diagonal& own = diagonals_[row];
    Vec<D> u = system_.matrix.row_times(row, r) + system_.q[row];
    if (row < system_.contacts()) {
      const Vec<D> next = relax_contact(own, system_.mu[row], r[row], u), change = next - r[row];
      sum += dot(own.weight * change, change);
      r[row] = next;
      continue;
    }
    for (int i = 0; i < D; ++i) {  // Bilateral rows go one by one, since each has its own units.
      const double change = -step_for(own.block[i][i]) * u[i];
      sum -= change * u[i];
      r[row][i] += change;
      for (int j = i + 1; j < D; ++j) u[j] += own.block[j][i] * change;
    }
  }
  return std::sqrt(sum);
}

template class Sweeps<2>;
template class Sweeps<3>;

}  // namespace ncp::contact
