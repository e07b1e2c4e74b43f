// Between NumPy arrays and the core's vectors and matrices.
#include "bindings/bindings.hpp"

namespace ncp::bindings {
namespace {

using IndexArray = py::array_t<int, py::array::c_style>;

void require(bool condition, const char* what) {
  if (!condition) throw py::value_error(std::string("the core received ") + what);
}

Indices to_indices(py::handle handle) {
  const auto array = handle.cast<IndexArray>();
  return {array.data(), array.data() + array.size()};
}

}  // namespace

Vector to_vector(const Array& array, Index size) {
  require(array.size() == size, "a vector of the wrong length");
  return Vector::Map(array.data(), size);
}

Array to_array(const Vector& vector) {
  Array array(vector.size());
  std::copy_n(vector.data(), vector.size(), array.mutable_data());
  return array;
}

Box to_box(const Array& lower, const Array& upper) {
  return {to_vector(lower, lower.size()), to_vector(upper, lower.size())};
}

PatternPtr to_pattern(py::handle csr) {
  if (csr.is_none()) return nullptr;
  const auto parts = csr.cast<py::tuple>();
  Pattern pattern{to_indices(parts[0]), to_indices(parts[1])};
  const Indices &starts = pattern.starts, &columns = pattern.columns;
  require(!starts.empty() && starts.front() == 0 && starts.back() == length(columns) &&
              std::is_sorted(starts.begin(), starts.end()),
          "broken row pointers");
  const auto in_range = [&](int j) { return j >= 0 && j < pattern.size(); };
  require(std::all_of(columns.begin(), columns.end(), in_range), "a column index out of range");
  return std::make_shared<const Pattern>(std::move(pattern));
}

MatrixPtr to_matrix(py::handle matrix, Index size) {
  if (py::isinstance<py::tuple>(matrix)) {
    PatternPtr pattern = to_pattern(matrix);
    const auto data = matrix.cast<py::tuple>()[2].cast<Array>();
    require(pattern->size() == size && data.size() == length(pattern->columns),
            "a sparse matrix of the wrong size");
    return std::make_shared<const Matrix>(
        std::move(pattern), std::vector<double>(data.data(), data.data() + data.size()));
  }
  auto array = matrix.cast<Array>();
  require(array.size() == size * size, "a matrix of the wrong size");
  const double* values = array.data();
  const std::shared_ptr<PyObject> owner(array.release().ptr(), [](PyObject* object) {
    const py::gil_scoped_acquire gil;
    Py_DECREF(object);
  });
  return std::make_shared<const Matrix>(size, values, owner);
}

py::object from_matrix(const Matrix& matrix) {
  if (!matrix.is_sparse()) return Array({matrix.size(), matrix.size()}, matrix.values());
  const Pattern& pattern = *matrix.pattern();
  return py::make_tuple(IndexArray(length(pattern.starts), pattern.starts.data()),
                        IndexArray(matrix.stored(), pattern.columns.data()),
                        Array(matrix.stored(), matrix.values()));
}

}  // namespace ncp::bindings
