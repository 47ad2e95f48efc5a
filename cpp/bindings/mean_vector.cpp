#include "wilks/mean_vector.hpp"

#include "bindings.hpp"

namespace wilks::bindings {
namespace {

Halves to_halves(const StridedDoubles& sample, Index width) {
  require(sample.ndim() == 2 && sample.shape(0) >= 4 && sample.shape(1) == width,
          "a sample needs four rows, and one column a centre");
  const Halves halves{sample.data(), sample.shape(0) / 2, width, element_stride(sample, 0),
                      width == 1 ? 1 : element_stride(sample, 1)};
  require(halves.row_stride == 1 || halves.column_stride == 1, "rows or columns must be dense");
  return halves;
}

}  // namespace

void bind_mean_vector(py::module_& module) {
  module.def("mean_vector_pseudo_values", [](const StridedDoubles& x, const StridedDoubles& y,
                                             const Doubles& centre, double scale,
                                             const Doubles& contrasts, bool signs, bool threads) {
    const Index width = centre.size();
    require(contrasts.ndim() == 2 && contrasts.shape(1) == width, "bad contrasts");
    const Halves first = to_halves(x, width), second = to_halves(y, width);
    const Contrasts rows{contrasts.data(), contrasts.shape(0)};
    py::array_t<double, py::array::f_style> pseudo(
        {first.half + second.half, 1 + rows.count + signs});
    double* out = pseudo.mutable_data();
    without_gil([&] {
      mean_vector_pseudo_values(first, second, {centre.data(), scale}, rows, signs, threads, out);
    });
    return pseudo;
  });
}

}  // namespace wilks::bindings
