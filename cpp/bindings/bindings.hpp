// Conversions that the binding files share. python/wilks/_backends/protocol.py documents each call.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <utility>

#include "wilks/common.hpp"

namespace wilks::bindings {

namespace py = pybind11;

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using StridedDoubles = py::array_t<double, py::array::forcecast>;
using WindowArrays = std::pair<Doubles, Doubles>;

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

inline Window to_window(const WindowArrays& arrays) {
  require(arrays.second.size() == arrays.first.size() + 1, "a window needs one more total");
  return {arrays.first.data(), arrays.second.data(), arrays.first.size()};
}

inline Doubles to_array(const double* values, Index size) { return Doubles(size, values); }

inline Index element_stride(const StridedDoubles& array, int axis) {
  return array.strides(axis) / static_cast<Index>(sizeof(double));
}

template <class Function>
auto without_gil(Function&& function) {
  py::gil_scoped_release release;
  return function();
}

// An array of `size` numbers that `fill(pointer)` writes without the GIL.
template <class Fill>
Doubles filled(Index size, Fill&& fill) {
  Doubles result(size);
  double* out = result.mutable_data();
  without_gil([&] { fill(out); });
  return result;
}

void bind_samples(py::module_& module);
void bind_designs(py::module_& module);
void bind_profile(py::module_& module);
void bind_solver(py::module_& module);
void bind_quantiles(py::module_& module);
void bind_paired(py::module_& module);
void bind_mean_vector(py::module_& module);

}  // namespace wilks::bindings
