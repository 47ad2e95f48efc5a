#include "bindings.hpp"
#include "wilks/estimating_equations.hpp"

namespace wilks::bindings {
namespace {

template <int D>
py::tuple solve_matrix(const StridedDoubles& g, const double* counts, bool adjusted) {
  const Strided view(g.data(), g.shape(0), g.shape(1),
                     {element_stride(g, 1), element_stride(g, 0)});
  const Index rows = view.rows() + adjusted;
  Doubles workspace(rows * (view.cols() + 1)), products(rows);  // NumPy asks for huge pages
  double *work = workspace.mutable_data(), *out = products.mutable_data();
  const VectorSolution<D> solution =
      without_gil([&] { return solve_equations<D>(view, counts, adjusted, work, out); });
  return py::make_tuple(solution.statistic, to_array(solution.multiplier.data(), view.cols()),
                        products, solution.hull == Hull::edge, solution.rank, solution.iterations);
}

}  // namespace

void bind_solver(py::module_& module) {
  module.def("solve_scalar", [](const Doubles& values, const std::optional<Doubles>& counts,
                                double shift, bool adjusted) {
    require(!counts || counts->size() == values.size(), "one count is needed for each value");
    const auto solve = [&](auto weights) {
      return adjusted ? solve_adjusted_scalar(values.data(), weights, values.size(), shift)
                      : solve_scalar(values.data(), weights, values.size(), shift);
    };
    const ScalarSolution solution =
        without_gil([&] { return counts ? solve(counts->data()) : solve(UnitCounts{}); });
    return py::make_tuple(solution.signed_root(), solution.multiplier, solution.iterations);
  });

  module.def("solve_vector",
             [](const StridedDoubles& g, const std::optional<Doubles>& counts, bool adjusted) {
               require(g.ndim() == 2 && g.size() > 0, "g must be a matrix");
               require(g.strides(0) >= 0 && g.strides(1) >= 0, "g must not be reversed");
               require(!counts || counts->size() == g.shape(0), "one count is needed for each row");
               const double* weights = counts ? counts->data() : nullptr;
               return g.shape(1) == 2 ? solve_matrix<2>(g, weights, adjusted)
                                      : solve_matrix<Eigen::Dynamic>(g, weights, adjusted);
             });
}

}  // namespace wilks::bindings
