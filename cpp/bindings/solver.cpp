#include "bindings.hpp"
#include "wilks/estimating_equations.hpp"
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
}

}  // namespace wilks::bindings
