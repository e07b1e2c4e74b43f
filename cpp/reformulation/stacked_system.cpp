#include "reformulation/stacked_system.hpp"

namespace ncp {

StackedValue stacked_value(const Formulation& form, const Box& box, const Vector& x,
                           const Vector& f) {
  StackedValue value{Vector(x.size()), Vector(form.is_square() ? 0 : x.size())};
  for (Index i = 0; i < x.size(); ++i) {
    const Gaps gaps(box, i, x[i], f[i]);
    value.fischer[i] = form.weight * fischer_value(form.phi, gaps);
    if (!form.is_square()) value.product[i] = (1 - form.weight) * product_term(gaps).value;
  }
  return value;
}

// At degenerate indices the slopes are limits along one common direction z into the box, which
// puts H in the B-subdifferential (the procedure that Kanzow and Petra cite in section 4.2).
StackedSlopes stacked_slopes(const Formulation& form, const Box& box, const Vector& x,
                             const Vector& f, const Jacobian& j) {
  const Index n = x.size();
  Vector z = Vector::Zero(n);
  for (Index i = 0; i < n; ++i) {
    if (f[i] == 0) z[i] = double(x[i] == box.lower[i]) - double(x[i] == box.upper[i]);
  }
  const Vector f_along_z = (z.array() == 0).all() ? z : j.times(z);

  const Index products = form.is_square() ? 0 : n;
  StackedSlopes slopes{Vector(n), Vector(n), Vector(products), Vector(products)};
  for (Index i = 0; i < n; ++i) {
    const Gaps gaps(box, i, x[i], f[i]);
    const Pair fischer = fischer_slope(form.phi, gaps, {z[i], f_along_z[i]});
    slopes.a[i] = form.weight * fischer.a;
    slopes.b[i] = form.weight * fischer.b;
    if (form.is_square()) continue;
    const Pair product = product_term(gaps).slope;
    slopes.product_a[i] = (1 - form.weight) * product.a;
    slopes.product_b[i] = (1 - form.weight) * product.b;
  }
  return slopes;
}

Vector StackedSlopes::gradient(const Jacobian& j, const StackedValue& value) const {
  Vector direct = a.cwiseProduct(value.fischer), through_f = b.cwiseProduct(value.fischer);
  if (value.product.size() > 0) {
    direct += product_a.cwiseProduct(value.product);
    through_f += product_b.cwiseProduct(value.product);
  }
  return direct + j.transposed_times(through_f);
}

StackedSystem::StackedSystem(Problem& problem, Formulation form, Vector x)
    : problem_(problem), form_(form), point_(evaluate(std::move(x))) {}

StackedSystem::Point StackedSystem::evaluate(Vector x) const {
  Point point;
  point.x = std::move(x);
  if (std::optional<Vector> f = problem_.value(point.x)) {
    point.f = std::move(*f);
    point.value = stacked_value(form_, box(), point.x, point.f);
    point.norm = point.value.norm();
  }
  return point;
}

void StackedSystem::set_smoothing(double mu) {
  form_.phi.mu = mu;
  if (!point_.is_defined()) return;
  point_.value = stacked_value(form_, box(), point_.x, point_.f);
  point_.norm = point_.value.norm();
}

bool StackedSystem::linearize() {
  if (!point_.is_defined()) return false;
  jacobian_ = {};
  std::optional<Jacobian> j = problem_.jacobian(point_.x);
  if (!j) return false;
  jacobian_ = std::move(*j);
  slopes_ = stacked_slopes(form_, box(), point_.x, point_.f, jacobian_);
  gradient_ = slopes_.gradient(jacobian_, point_.value);
  return true;
}

double StackedSystem::model_merit(const Vector& d) const {
  const Vector df = jacobian_.times(d);
  const auto block = [&](const Vector& value, const Vector& a, const Vector& b) {
    return 0.5 * (value + a.cwiseProduct(d) + b.cwiseProduct(df)).squaredNorm();
  };
  return block(point_.value.fischer, slopes_.a, slopes_.b) +
         (form_.is_square() ? 0
                            : block(point_.value.product, slopes_.product_a, slopes_.product_b));
}

std::optional<Vector> StackedSystem::newton_step() const {
  LinearSolver& solver = problem_.linear_solver();
  if (!solver.factor(jacobian_.combined(slopes_.a, slopes_.b))) return {};
  return solver.solve(-point_.value.fischer);
}

// One Givens rotation per index turns its two rows into one row of the usual shape and one
// diagonal row, which also absorbs the damping. The 2n by n matrix is never formed.
std::optional<Vector> StackedSystem::least_squares_step(double damping,
                                                        const Indices& frozen) const {
  const Index n = point_.x.size();
  Vector a = slopes_.a, b = slopes_.b, r = point_.value.fischer;
  Vector e = Vector::Constant(n, std::sqrt(damping)), s = Vector::Zero(n);
  for (Index i = 0; i < point_.value.product.size(); ++i) {
    const double a2 = slopes_.product_a[i], b2 = slopes_.product_b[i];
    const double r2 = point_.value.product[i];
    const double radius = std::hypot(b[i], b2);
    const double cosine = radius > 0 ? b[i] / radius : 1, sine = radius > 0 ? b2 / radius : 0;
    const double diagonal = cosine * a2 - sine * a[i], offset = cosine * r2 - sine * r[i];
    a[i] = cosine * a[i] + sine * a2;
    r[i] = cosine * r[i] + sine * r2;
    b[i] = radius;
    e[i] = std::hypot(e[i], diagonal);
    if (e[i] > 0) s[i] = offset * (diagonal / e[i]);
  }
  Vector moving = Vector::Ones(n);
  for (int i : frozen) moving[i] = s[i] = 0;
  const Jacobian h = jacobian_.combined(a, b).scaled(Vector::Ones(n), moving);
  return problem_.linear_solver().least_squares(h, r, e, s);
}

}  // namespace ncp
