#include <doctest/doctest.h>

#include <numeric>
#include <random>

#include "contact/anderson.hpp"
#include "contact/block_lu.hpp"
#include "contact/coulomb.hpp"
#include "contact/solve.hpp"

namespace ncp::contact {
namespace {

class Draws {
 public:
  double operator()() { return 2.0 * static_cast<double>(engine_()) / std::mt19937::max() - 1; }
  template <int D>
  Vec<D> vec() {
    Vec<D> v;
    for (int i = 0; i < D; ++i) v[i] = (*this)();
    return v;
  }

 private:
  std::mt19937 engine_;
};

// The residual as it is defined, with the projection written out.
template <int D>
Vec<D> plain_residual(const Vec<D>& r, const Vec<D>& u, double mu) {
  const Vec<D> z = r - u - Vec<D>::of(mu * tangential_norm(u), 0);
  const double size = tangential_norm(z);
  if (size <= mu * z[0] && z[0] >= 0) return r - z;
  const double normal = std::max(z[0] + mu * size, 0.0) / (1 + mu * mu);
  return r - join(normal, size > 0 ? mu * normal / size : 0, z);
}

VectorView view(const Vector& v) { return {v.data(), v.size()}; }
MatrixView view(const RowMajorMatrix& m) { return {m.rows(), m.cols(), false, m.data()}; }

// Bodies of `freedoms` entries in a chain. Each constraint joins two neighbours, and there are more
// rows than freedoms, so W is singular. q is in the range of J, so a solution exists.
struct Chain {
  Chain(int dimension, int contacts, int joints, int bodies, int freedoms)
      : jacobian(RowMajorMatrix::Zero(dimension * contacts + joints, bodies * freedoms)),
        mass(RowMajorMatrix::Zero(jacobian.cols(), jacobian.cols())),
        w(RowMajorMatrix::Zero(jacobian.rows(), jacobian.rows())),
        force(jacobian.cols()),
        q(Vector::Zero(jacobian.rows())),
        mu(contacts),
        bilateral(joints) {
    Draws draw;
    for (int i = 0; i < contacts; ++i) mu[i] = i % 4 * 0.2;
    for (Index i = 0; i < jacobian.rows(); ++i) {
      const Index first = i / dimension % (bodies - 1) * freedoms;
      for (Index j = first; j < first + 2 * freedoms; ++j) jacobian(i, j) = draw();
    }
    for (Index k = 0; k < force.size(); ++k) {
      mass(k, k) = std::pow(30, draw());
      force[k] = mass(k, k) * draw();
      for (Index i = 0; i < q.size(); ++i) {
        q[i] += jacobian(i, k) * force[k] / mass(k, k);
        for (Index j = 0; j < q.size(); ++j)
          w(i, j) += jacobian(i, k) * jacobian(j, k) / mass(k, k);
      }
    }
  }

  Constraints constraints() const { return {view(mu), false, {}, bilateral}; }
  LocalForm local() const { return {view(w), view(q), constraints()}; }
  GlobalForm global() const { return {view(mass), view(jacobian), view(force), {}, constraints()}; }

  template <int D>
  double residual(const std::vector<double>& r) const {
    std::vector<double> u(r.size());
    for (Index i = 0; i < q.size(); ++i)
      u[i] = std::inner_product(r.begin(), r.end(), &w(i, 0), 0.0) + q[i];
    const Field<D> reactions = to_field<D>({r.data(), q.size()});
    const Field<D> velocities = to_field<D>({u.data(), q.size()});
    double largest = 0;
    for (int i = 0; i < count(reactions); ++i) {
      const Vec<D> left =
          i < mu.size() ? plain_residual(reactions[i], velocities[i], mu[i]) : velocities[i];
      largest = std::max(largest, largest_entry(left));
    }
    return largest;
  }

  RowMajorMatrix jacobian, mass, w;
  Vector force, q, mu;
  long bilateral;
};

template <int D>
void check_residuals() {
  Draws draw;
  for (int trial = 0; trial < 2000; ++trial) {
    const Vec<D> r = draw.vec<D>(), u = draw.vec<D>();
    const double mu = trial % 5 * 0.4;
    REQUIRE(largest_entry(natural_residual(r, u, mu) - plain_residual(r, u, mu)) < 1e-14);
  }
}

// The same rows are factorised twice, with others dropped, and the matrix has a one-sided pattern.
template <int D>
void check_factors(int size, int one_in, bool expects_block_lu) {
  Draws draw;
  const auto random_block = [&] { return Block<D>::outer(draw.vec<D>(), draw.vec<D>()); };
  BlockMatrix<D> matrix;
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      if (i == j || std::abs(draw()) * one_in < 1) matrix.add(j, random_block());
    }
    matrix.end_row();
  }
  Meter meter;
  std::vector<int> all(size);
  std::iota(all.begin(), all.end(), 0);
  const auto factors = make_factors(matrix, Ordering(matrix, meter).of(all), meter);
  CHECK((dynamic_cast<BlockLu<D>*>(factors.get()) != nullptr) == expects_block_lu);

  for (int pass = 0; pass < 2; ++pass) {
    std::vector<RowTerms<D>> rows;
    Field<D> expected(size), x(size, Vec<D>::of(7, 7));
    for (int i = 0; i < size; ++i) {
      const auto kind = static_cast<typename RowTerms<D>::Kind>((i + pass) % 3);
      rows.push_back({kind, random_block(), Block<D>::identity(10) + random_block()});
      if (kind != RowTerms<D>::dropped) expected[i] = draw.vec<D>();
    }
    for (int i = 0; i < size; ++i) {
      if (rows[i].kind == RowTerms<D>::dropped) continue;
      x[i] = rows[i].entry(Block<D>::identity()) * matrix.row_times(i, expected) +
             rows[i].shift * expected[i];
    }
    factors->factor(rows);
    factors->solve(x);
    for (int i = 0; i < size; ++i) {
      const bool is_dropped = rows[i].kind == RowTerms<D>::dropped;
      REQUIRE(largest_entry(x[i] - (is_dropped ? Vec<D>::of(7, 7) : expected[i])) < 1e-12);
    }
  }
}

template <int D>
void check_both_forms(const Chain& chain) {
  CAPTURE(chain.q.size());
  for (const Outcome& outcome : {solve(chain.local(), {}), solve(chain.global(), {})}) {
    CHECK(outcome.status == Status::solved);
    CHECK(outcome.factorizations > 0);
    CHECK(chain.residual<D>(outcome.reactions) < 1.01e-8);
  }
}

TEST_CASE("the residual of a contact is that of the projection on its cone") {
  check_residuals<2>();
  check_residuals<3>();
}

TEST_CASE("a block with one huge eigenvalue is inverted accurately") {
  const Vec<3> direction{{0.6, 0.48, 0.64}}, across{{0.8, -0.36, -0.48}};
  const Block<3> block = Block<3>::identity() + Block<3>::outer(1e10 * direction, direction);
  CHECK(largest_entry(inverse(block) * across - across) < 1e-5);
}

TEST_CASE("both factorisations solve with weighted, shifted and dropped block rows") {
  check_factors<2>(60, 20, true);
  check_factors<3>(60, 20, true);
  check_factors<2>(120, 2, false);
  check_factors<3>(80, 2, false);
}

TEST_CASE("a matrix reads the same from each layout, also if it ends inside a block") {
  const double by_rows[] = {1, 0, 0, 2, 0, 0, -0.0, 0, 0, 0, 3, 4, 0, 0, 5};
  const double by_columns[] = {1, 0, 3, 0, -0.0, 4, 0, 0, 0, 2, 0, 0, 0, 0, 5};
  const double row_values[] = {2, 1, 3, 4, 2, 3}, column_values[] = {3, 1, 4, 2, 5};
  const int row_starts[] = {0, 2, 2, 6}, columns[] = {3, 0, 0, 1, 4, 4};
  const int column_starts[] = {0, 2, 3, 3, 4, 5}, rows[] = {2, 0, 2, 0, 2};
  const Field<2> x{{{1, 10}}, {{100, 1000}}, {{10000, 0}}};
  for (const MatrixView& layout : {MatrixView{3, 5, false, by_rows},
                                   {3, 5, true, by_columns},
                                   {3, 5, false, row_values, row_starts, columns, 6},
                                   {3, 5, true, column_values, column_starts, rows, 5}}) {
    const BlockMatrix<2> matrix = to_blocks<2>(layout);
    CHECK(matrix.columns == std::vector<int>{0, 1, 0, 2});
    CHECK(largest_entry(matrix.row_times(0, x) - Vec<2>{{2001, 0}}) == 0);
    CHECK(largest_entry(matrix.row_times(1, x) - Vec<2>{{50043, 0}}) == 0);
  }
}

TEST_CASE("Anderson acceleration finds the fixed point of a slow contraction") {
  System<2> system{{}, Field<2>(1), {}};
  system.matrix.add(0, Block<2>::identity());
  system.matrix.end_row();
  const int row = 0;
  const Vec<2> rates{{0.9, 0.5}}, fixed_point{{3, -2}};
  Field<2> r(1);
  Anderson<2> anderson(system, {&row, &row + 1}, r);
  for (int sweep = 0; sweep < 20; ++sweep) {  // Alone, these would leave an error of 0.36.
    anderson.extrapolate(r);
    r[0] = fixed_point + rates * (r[0] - fixed_point);
    anderson.record(r);
  }
  CHECK(largest_entry(r[0] - fixed_point) < 1e-8);
}

TEST_CASE("redundant contacts and joints are solved in the local and in the global form") {
  check_both_forms<2>(Chain(2, 40, 3, 11, 3));
  check_both_forms<3>(Chain(3, 40, 4, 11, 5));
  check_both_forms<3>(Chain(3, 75, 3, 2, 40));  // Dense enough for supernodes.
}

TEST_CASE("a warm start of a contact problem needs no interior-point path") {
  Chain chain(3, 40, 4, 11, 5);
  const Outcome cold = solve(chain.global(), {});
  chain.force *= 1.001;
  Options options;
  options.start = {cold.reactions.data(), chain.q.size()};
  options.callback = [](const Iterate& it) { return std::string(it.method) == "newton"; };
  const Outcome warm = solve(chain.global(), options);
  CHECK(warm.status == Status::solved);
  CHECK(warm.factorizations < cold.factorizations);
}

TEST_CASE("a contact solve that is cancelled at any checkpoint returns its best point") {
  const Chain chain(3, 20, 1, 6, 5);
  double last = kInfinity;
  for (int allowed = 0; last > 1e-8; ++allowed) {
    REQUIRE(allowed < 200);
    Options options;
    options.is_cancelled = [left = allowed]() mutable { return left-- <= 0; };
    const Outcome outcome = solve(chain.local(), options);
    CHECK(outcome.status == (outcome.residual > 1e-8 ? Status::stopped : Status::solved));
    CHECK(std::abs(outcome.residual - chain.residual<3>(outcome.reactions)) < 1e-10);
    CHECK(outcome.residual <= last);
    last = outcome.residual;
  }
}

TEST_CASE("a sparse contact matrix is checked before it is read") {
  const int starts[] = {0, 1, 2}, indices[] = {0, 2};
  const double values[] = {1, 1}, mu = 0.5;
  LocalForm problem{{2, 2, true, values, starts, indices, 2}, {values, 2}, {{&mu, 1}, true, 2, 0}};
  CHECK_THROWS_WITH(solve(problem, {}), "W has the sparse index 2, out of range 0 to 1");
  problem.w.stored = 1;
  CHECK_THROWS_AS(solve(problem, {}), std::invalid_argument);
}

}  // namespace
}  // namespace ncp::contact
