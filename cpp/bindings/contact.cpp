// ncp.solve_contact and ncp.solve_global_contact.
#include "frontend/contact.hpp"
#include "bindings/python_observer.hpp"

namespace ncp::bindings {
namespace {

using IndexArray = py::array_t<int, py::array::c_style>;

// A solve of fewer rows is usually over before another thread could use the GIL.
constexpr std::ptrdiff_t kReleaseGilFrom = 100;

template <class Value>
py::array copy_of(const Value* values, std::ptrdiff_t size) {
  auto array = new_array<Value>(size);
  std::copy_n(values, size, array.mutable_data());
  return array;
}

py::array copy_of(const std::vector<double>& values) {
  return copy_of(values.data(), length(values));
}

// Empty unless it is an aligned float64 ndarray in C or Fortran order.
std::optional<contact::MatrixView> plain_matrix(py::handle value) {
  if (Py_TYPE(value.ptr()) != py::detail::npy_api::get().PyArray_Type_) return {};
  const bool is_by_rows = Array::check_(value);
  if (!is_by_rows && !py::array_t<double, py::array::f_style>::check_(value)) return {};
  const auto array = py::reinterpret_borrow<py::array>(value);
  if (array.ndim() != 2 || reinterpret_cast<std::uintptr_t>(array.data()) % alignof(double) != 0)
    return {};
  return contact::MatrixView{array.shape(0), array.shape(1), !is_by_rows, data_of(value)};
}

// Views of the arguments of one call, whose arrays it keeps alive.
class Views {
 public:
  contact::VectorView vector(py::handle value) {
    const Array array = keep(as_array(value));
    return {array.data(), array.size()};
  }

  std::optional<contact::VectorView> optional_vector(py::handle value) {
    if (value.is_none()) return {};
    return vector(value);
  }

  // From a plain matrix, or from the tuple (rows, columns, is_by_columns, indptr, indices, data).
  contact::MatrixView matrix(py::handle value) {
    if (const auto dense = plain_matrix(value)) return *dense;
    const auto parts = value.cast<py::tuple>();
    const auto rows = parts[0].cast<Index>(), columns = parts[1].cast<Index>();
    const bool is_by_columns = parts[2].cast<bool>();
    const auto starts = keep(parts[3].cast<IndexArray>()),
               indices = keep(parts[4].cast<IndexArray>());
    const contact::VectorView data = vector(parts[5]);
    if (starts.size() != (is_by_columns ? columns : rows) + 1 || indices.size() != data.size)
      throw py::value_error("the core received a sparse matrix of the wrong size");
    return {rows, columns, is_by_columns, data.values, starts.data(), indices.data(), data.size};
  }

  // From the tuple (mu, dim, bilateral).
  contact::Constraints constraints(const py::tuple& parts) {
    contact::Constraints result;
    const py::object mu = parts[0], dimension = parts[1];
    result.shares_mu = PyFloat_Check(mu.ptr());
    if (result.shares_mu) shared_mu_ = PyFloat_AS_DOUBLE(mu.ptr());
    result.mu = result.shares_mu ? contact::VectorView{&shared_mu_, 1} : vector(mu);
    if (!dimension.is_none()) result.dimension = dimension.cast<long>();
    result.bilateral = parts[2].cast<long>();
    return result;
  }

 private:
  template <class Object>
  Object keep(Object object) {
    owners_.push_back(object);
    return object;
  }

  std::vector<py::object> owners_;
  double shared_mu_ = 0;
};

// The keys here and in unpack are the attributes of ncp.ContactResult. A time step reads little
// more than x, and the rest would cost as much as a small solve, so it waits in a capsule.
py::dict pack(contact::Outcome outcome) {
  // Made once, and never freed.
  static const py::handle x = PyUnicode_InternFromString("x"),
                          success = PyUnicode_InternFromString("success"),
                          capsule = PyUnicode_InternFromString("_capsule");
  py::dict fields;
  fields[x] = copy_of(outcome.reactions);
  fields[success] = py::bool_(outcome.status == Status::solved);
  auto kept = std::make_unique<contact::Outcome>(std::move(outcome));
  const py::capsule owner(kept.get(), nullptr, [](PyObject* self) {
    delete static_cast<contact::Outcome*>(PyCapsule_GetPointer(self, nullptr));
  });
  static_cast<void>(kept.release());
  fields[capsule] = owner;
  return fields;
}

py::dict unpack(const py::capsule& capsule) {
  const contact::Outcome& outcome = *capsule.get_pointer<contact::Outcome>();
  const auto& v = outcome.generalized_velocities;
  py::dict fields;
  fields["fun"] = copy_of(outcome.velocities);
  fields["v"] = v ? py::object(copy_of(*v)) : py::none();
  fields["residual"] = outcome.residual;
  fields["residuals"] = copy_of(outcome.residuals);
  fields["message"] = outcome.message;
  fields["nit"] = outcome.iterations;
  fields["nfact"] = outcome.factorizations;
  fields["dim"] = outcome.dimension;
  fields["status"] = static_cast<int>(outcome.status);
  fields["states"] =
      copy_of(reinterpret_cast<const std::int8_t*>(outcome.states.data()), length(outcome.states));
  return fields;
}

// The GIL is kept until the first checkpoint, so no other thread changes the arrays between their
// check and their copy.
template <class Form>
contact::Outcome run(const Form& problem, Index rows, contact::Options options,
                     py::handle watcher = Py_None) {
  const bool holds_gil = rows < kReleaseGilFrom;
  PythonObserver observer(watcher, holds_gil);
  std::optional<py::gil_scoped_release> released;
  const auto check_interrupt = [&] {
    if (!holds_gil && !released) released.emplace();
    observer.check_interrupt();
  };
  options.check_interrupt = std::ref(check_interrupt);
  if (observer.wants_iterates()) options.callback = reporting_to(observer);
  return contact::solve(problem, options);
}

// `settings` is the tuple (x0, tol, max_iter, time_limit, watcher).
template <class Form>
py::dict run_with(const py::tuple& settings, const Form& problem, Index rows, Views& views) {
  contact::Options options;
  options.start = views.optional_vector(settings[0]);
  options.tolerance = settings[1].cast<double>();
  if (!settings[2].is_none()) options.max_iterations = settings[2].cast<long>();
  options.seconds = settings[3].cast<double>();
  return pack(run(problem, rows, std::move(options), settings[4]));
}

py::dict solve_local(py::handle w, py::handle q, const py::tuple& constraints,
                     const py::tuple& settings) {
  Views views;
  const contact::LocalForm problem{views.matrix(w), views.vector(q),
                                   views.constraints(constraints)};
  return run_with(settings, problem, problem.q.size, views);
}

py::dict solve_global(py::handle mass, py::handle jacobian, py::handle force, py::handle offset,
                      const py::tuple& constraints, const py::tuple& settings) {
  Views views;
  const contact::GlobalForm problem{views.matrix(mass), views.matrix(jacobian), views.vector(force),
                                    views.optional_vector(offset), views.constraints(constraints)};
  return run_with(settings, problem, problem.jacobian.rows + problem.force.size, views);
}

std::optional<contact::VectorView> plain_vector(py::handle value) {
  if (!py::isinstance<py::array>(value)) return {};
  const Index size = py::reinterpret_borrow<py::array>(value).size();
  if (!is_plain_array(value, 1, size)) return {};
  return contact::VectorView{data_of(value), size};
}

// None if an argument needs Python's conversions.
py::object solve_plain(py::handle w, py::handle q, py::handle mu, py::handle start,
                       py::handle dimension, py::handle tolerance) {
  const bool shares_mu = PyFloat_Check(mu.ptr());
  const double shared_mu = shares_mu ? PyFloat_AS_DOUBLE(mu.ptr()) : 0;
  const auto matrix = plain_matrix(w);
  const auto offset = plain_vector(q);
  const auto friction = shares_mu ? contact::VectorView{&shared_mu, 1} : plain_vector(mu);
  contact::Options options;
  options.start = plain_vector(start);
  if (!offset || !friction || !matrix || !(options.start || start.is_none()) ||
      !PyFloat_Check(tolerance.ptr())) {
    return py::none();
  }
  options.tolerance = PyFloat_AS_DOUBLE(tolerance.ptr());
  contact::LocalForm problem{*matrix, *offset, {*friction, shares_mu, {}, 0}};
  if (!dimension.is_none()) {
    int overflow = 0;
    if (!PyLong_CheckExact(dimension.ptr())) return py::none();
    problem.constraints.dimension = PyLong_AsLongAndOverflow(dimension.ptr(), &overflow);
    if (overflow != 0) return py::none();
  }
  return pack(run(problem, offset->size, std::move(options)));
}

}  // namespace

void bind_contact(py::module_& module) {
  module.def("solve_contact", &solve_local);
  module.def("solve_plain_contact", &solve_plain);
  module.def("solve_global_contact", &solve_global);
  module.def("unpack_contact", &unpack);
}

}  // namespace ncp::bindings
