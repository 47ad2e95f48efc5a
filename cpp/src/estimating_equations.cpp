#include "wilks/estimating_equations.hpp"

#include "vector_solver.hpp"
#include "wilks/scalar_solver.hpp"

namespace wilks {
namespace {

template <int D>
EquationsSolution solve_in_width(const Strided& g, const double* counts, bool adjusted,
                                 double* workspace, double* products, double* multiplier) {
  const DenseLoops& dense = loops->dense;
  const Index given = g.rows, rows = given + adjusted, width = g.columns;
  typename VectorSolver<D>::Columns columns(workspace, rows, width, Eigen::OuterStride<>(rows));
  double* weights = workspace + rows * width;
  std::fill_n(weights, rows, 1.);
  if (counts) std::copy_n(counts, given, weights);

  Eigen::VectorXd scale = Eigen::VectorXd::Constant(width, 1e-300);
  for (Index start = 0; start < given; start += 512) {  // in blocks, as g may be row-major
    const Index size = std::min<Index>(512, given - start);
    for (Index j = 0; j < width; ++j) {
      const double* from = g.data + start * g.row_stride + j * g.column_stride;
      scale[j] = std::max(scale[j], dense.gather(from, g.row_stride, size, &columns(start, j)));
    }
    poll();
  }
  const double n = dense.sum(weights, given, 0);
  for (Index j = 0; j < width; ++j) {
    double* column = &columns(0, j);
    if (scale[j] > 1e-30 && scale[j] < 1e30) {
      scale[j] = 1;  // Newton's steps ignore units: only overflow is a reason for another pass
    } else {
      for (Index i = 0; i < given; ++i) column[i] /= scale[j];
    }
    if (adjusted) column[given] = -adjustment(n) * dense.dot(column, weights, given) / n;
  }
  const VectorSolution<D> solution = VectorSolver<D>(columns, weights, products).solve();
  for (Index j = 0; j < width; ++j) multiplier[j] = solution.multiplier[j] / scale[j];
  return {solution.statistic, solution.hull == Hull::edge, solution.rank, solution.iterations};
}

}  // namespace

EquationsSolution solve_equations(const Strided& g, const double* counts, bool adjusted,
                                  double* workspace, double* products, double* multiplier) {
  const auto solve = g.columns == 2 ? solve_in_width<2> : solve_in_width<Eigen::Dynamic>;
  return solve(g, counts, adjusted, workspace, products, multiplier);
}

}  // namespace wilks
