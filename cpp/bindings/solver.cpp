#include "bindings.hpp"
#include "wilks/estimating_equations.hpp"
#include "wilks/gauss_newton.hpp"
#include "wilks/scalar_solver.hpp"

namespace wilks::bindings {

void bind_solver(py::module_& module) {
  module.def("solve_scalar", [](const Doubles& values, const std::optional<Doubles>& counts,
                                double shift, bool adjusted) {
    require(!counts || counts->size() == values.size(), "one count is needed for each value");
    const Equation equation{values.data(), counts ? counts->data() : nullptr, values.size(), shift};
    const ScalarSolution solution = without_gil(
        [&] { return adjusted ? solve_adjusted_scalar(equation) : solve_scalar(equation); });
    return py::make_tuple(solution.signed_root(), solution.multiplier, solution.iterations);
  });

  module.def("split_off_outliers", [](const Doubles& values, double centre, double radius) {
    const Bulk bulk = without_gil(
        [&] { return split_off_outliers(values.data(), values.size(), centre, radius); });
    return py::make_tuple(Doubles(static_cast<Index>(bulk.sums.size()), bulk.sums.data()),
                          Doubles(static_cast<Index>(bulk.outliers.size()), bulk.outliers.data()));
  });

  module.def("solve_vector", [](const StridedDoubles& g, const std::optional<Doubles>& counts,
                                bool adjusted) {
    require(g.ndim() == 2 && g.size() > 0, "g must be a matrix");
    require(g.strides(0) >= 0 && g.strides(1) >= 0, "g must not be reversed");
    require(!counts || counts->size() == g.shape(0), "one count is needed for each row");
    const double* weights = counts ? counts->data() : nullptr;
    const Strided view{g.data(), g.shape(0), g.shape(1), element_stride(g, 0),
                       element_stride(g, 1)};
    const Index rows = view.rows + adjusted;
    // NumPy asks for huge pages.
    Doubles workspace(rows * (view.columns + 1)), products(rows), multiplier(view.columns);
    double *work = workspace.mutable_data(), *each_row = products.mutable_data(),
           *each_column = multiplier.mutable_data();
    const EquationsSolution solution = without_gil(
        [&] { return solve_equations(view, weights, adjusted, work, each_row, each_column); });
    return py::make_tuple(solution.statistic, multiplier, products, solution.on_edge, solution.rank,
                          solution.iterations);
  });

  module.def("information", [](const StridedDoubles& g, const Doubles& weights,
                               const Doubles& slopes) {
    require(g.ndim() == 2 && slopes.ndim() == 2 && slopes.size() > 0 &&
                slopes.shape(1) == g.shape(1) && weights.size() == g.shape(0),
            "the values, the weights and the slopes do not match");
    require(g.strides(0) >= 0 && g.strides(1) >= 0, "g must not be reversed");
    const Strided view{g.data(), g.shape(0), g.shape(1), element_stride(g, 0),
                       element_stride(g, 1)};
    Doubles result({slopes.shape(0), slopes.shape(0)});
    double* out = result.mutable_data();
    without_gil([&] { information(view, weights.data(), slopes.data(), slopes.shape(0), out); });
    return result;
  });

  module.def("solve_positive", [](const Doubles& matrix, const Doubles& sides) {
    require(matrix.ndim() == 2 && sides.ndim() == 2 && matrix.size() > 0 &&
                matrix.shape(0) == matrix.shape(1) && sides.shape(0) == matrix.shape(0),
            "the matrix must be square, and as tall as the sides");
    Doubles solved({sides.shape(0), sides.shape(1)});
    const double pivot = solve_positive(matrix.data(), matrix.shape(0), sides.data(),
                                        sides.shape(1), solved.mutable_data());
    return py::make_tuple(solved, pivot);
  });
}

}  // namespace wilks::bindings
