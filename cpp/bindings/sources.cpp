// The three kinds of F, and evaluating one outside a solve.
#include "bindings/python_function.hpp"
#include "problem/affine.hpp"
#include "problem/compiled.hpp"

namespace ncp::bindings {
namespace {

using Address = std::pair<std::uintptr_t, std::uintptr_t>;  // Of a function and of its user data.

CompiledCallback to_callback(Address address) {
  return {reinterpret_cast<decltype(CompiledCallback::call)>(address.first),
          reinterpret_cast<void*>(address.second)};
}

std::optional<Scheme> to_scheme(py::handle jac) {
  if (!py::isinstance<py::str>(jac)) return {};
  const auto name = jac.cast<std::string>();
  return name == "cs"        ? Scheme::complex_step
         : name == "3-point" ? Scheme::three_point
                             : Scheme::two_point;
}

Source affine_source(py::handle matrix, const Array& offset) {
  const Index n = offset.size();
  return {std::make_unique<AffineFunction>(to_matrix(matrix, n), to_vector(offset, n)),
          false,
          {},
          nullptr};
}

Source python_source(py::object fun, py::object jac, py::tuple args, py::object reader,
                     py::handle sparsity) {
  const std::optional<Scheme> scheme = to_scheme(jac);
  return {std::make_unique<PythonFunction>(std::move(fun), std::move(jac), std::move(args),
                                           std::move(reader)),
          true, scheme, to_pattern(sparsity)};
}

// `jac` is an Address or the name of a difference scheme.
Source compiled_source(Address fun, py::handle jac, py::handle sparsity) {
  const std::optional<Scheme> scheme = to_scheme(jac);
  const CompiledCallback jacobian = scheme ? CompiledCallback{} : to_callback(jac.cast<Address>());
  const PatternPtr pattern = to_pattern(sparsity);
  return {std::make_unique<CompiledFunction>(to_callback(fun), jacobian, pattern), false, scheme,
          pattern};
}

// F with any NaNs, J if wanted and defined, the user's exception if any, and the last row that was
// not finite.
py::tuple evaluate(Source& source, const Array& point, const Array& lower, const Array& upper,
                   bool with_jacobian) {
  const Vector x = to_vector(point, lower.size());
  try {
    Model model(*source.function, to_box(lower, upper),
                with_jacobian ? source.differences(x) : std::nullopt);
    const Vector f = model.raw_value(x);
    const std::optional<Jacobian> j =
        with_jacobian && f.allFinite() ? model.jacobian(x) : std::nullopt;
    return py::make_tuple(to_array(f), j ? from_matrix(j->matrix()) : py::none(),
                          take_first_error(source), model.undefined().row);
  } catch (...) {
    take_first_error(source);
    throw;
  }
}

}  // namespace

py::object take_first_error(Source& source) {
  if (!source.calls_python) return py::none();
  return static_cast<PythonFunction&>(*source.function).take_first_error();
}

void bind_sources(py::module_& module) {
  const py::class_<Source> source_class(module, "Source");
  module.def("affine_source", &affine_source);
  module.def("python_source", &python_source);
  module.def("compiled_source", &compiled_source);
  module.def("evaluate", &evaluate);
  module.def("capsule_contents", [](const py::capsule& capsule) {
    return Address{reinterpret_cast<std::uintptr_t>(capsule.get_pointer()),
                   reinterpret_cast<std::uintptr_t>(PyCapsule_GetContext(capsule.ptr()))};
  });
}

}  // namespace ncp::bindings
