// ncp.functions: the very code that the methods use, on flat arrays.
#include "bindings/bindings.hpp"
#include "reformulation/gap.hpp"
#include "reformulation/smoothing.hpp"
#include "reformulation/stacked_system.hpp"

namespace ncp::bindings {
namespace {

// (value, derivative by a, derivative by b) for each pair.
template <class Value, class Gradient>
py::tuple each_pair(const Array& first, const Array& second, Value value, Gradient gradient) {
  const Vector a = to_vector(first, first.size()), b = to_vector(second, first.size());
  Vector values(a.size()), by_a(a.size()), by_b(a.size());
  for (Index i = 0; i < a.size(); ++i) {
    const Pair slope = gradient(a[i], b[i]);
    values[i] = value(a[i], b[i]);
    by_a[i] = slope.a;
    by_b[i] = slope.b;
  }
  return py::make_tuple(to_array(values), to_array(by_a), to_array(by_b));
}

// A point x of a box, with F and perhaps J there, from the tuple (x, f, J, lower, upper).
struct Sample {
  Box box;
  Vector x, f;
  Jacobian j;

  explicit Sample(const py::tuple& parts)
      : box(to_box(parts[3].cast<Array>(), parts[4].cast<Array>())),
        x(to_vector(parts[0].cast<Array>(), box.size())),
        f(to_vector(parts[1].cast<Array>(), box.size())) {
    if (!parts[2].is_none()) j = Jacobian(to_matrix(parts[2], box.size()));
  }
};

}  // namespace

void bind_functions(py::module_& module) {
  module.def("fischer_burmeister", [](const Array& a, const Array& b, double p, double mu) {
    const FischerBurmeister phi{p, mu};
    return each_pair(a, b, phi, [&](double u, double v) { return phi.gradient(u, v); });
  });
  module.def("phi_plus", [](const Array& a, const Array& b) {
    return each_pair(a, b, phi_plus, phi_plus_gradient);
  });
  module.def("natural_residual", [](const py::tuple& parts) {
    const Sample s(parts);
    return to_array(s.box.residuals(s.x, s.f));
  });
  module.def("stacked_value", [](const py::tuple& parts, double weight, double p, double mu) {
    const Sample s(parts);
    const StackedValue value = stacked_value({weight, {p, mu}}, s.box, s.x, s.f);
    return py::make_tuple(to_array(value.fischer), to_array(value.product));
  });
  module.def("stacked_slopes", [](const py::tuple& parts, double weight, double p, double mu) {
    const Sample s(parts);
    const Formulation form{weight, {p, mu}};
    const StackedSlopes slopes = stacked_slopes(form, s.box, s.x, s.f, s.j);
    return py::make_tuple(to_array(slopes.a), to_array(slopes.b), to_array(slopes.product_a),
                          to_array(slopes.product_b),
                          to_array(slopes.gradient(s.j, stacked_value(form, s.box, s.x, s.f))));
  });
  module.def("consistent_smoothing", [](const py::tuple& parts, double p, double distance) {
    const Sample s(parts);
    return consistent_smoothing(s.box, s.x, s.f, s.j, p, distance);
  });
  module.def("gap_value", [](const py::tuple& parts, const Array& delta) {
    const Sample s(parts);
    return RegularizedGap(s.box, to_vector(delta, s.x.size())).value(s.x, s.f);
  });
  module.def("gap_gradient", [](const py::tuple& parts, const Array& delta) {
    const Sample s(parts);
    return to_array(RegularizedGap(s.box, to_vector(delta, s.x.size())).gradient(s.x, s.f, s.j));
  });
}

}  // namespace ncp::bindings
