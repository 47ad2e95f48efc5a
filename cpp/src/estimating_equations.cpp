#include "wilks/estimating_equations.hpp"

#include "vector_solver.hpp"
#include "wilks/scalar_solver.hpp"

namespace wilks {
namespace {

template <int D>
EquationsSolution solve_in_width(const Strided& g, const double* counts, bool adjusted,
                                 double* workspace, double* products, double* multiplier) {
  using Given = Eigen::Map<const Eigen::MatrixXd, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;
  const Index given = g.rows, rows = given + adjusted, width = g.columns;
  const Given original(g.data, given, width, {g.column_stride, g.row_stride});
  typename VectorSolver<D>::Columns columns(workspace, rows, width, Eigen::OuterStride<>(rows));
  Eigen::Map<Eigen::VectorXd> weights(workspace + rows * width, rows);
  weights.setOnes();
  if (counts) std::copy_n(counts, given, weights.data());

  Eigen::ArrayXd scale = Eigen::ArrayXd::Constant(width, 1e-300);
  for (Index start = 0; start < given; start += 512) {  // in blocks, as g may be row-major
    auto block = columns.middleRows(start, std::min<Index>(512, given - start));
    block = original.middleRows(start, block.rows());
    scale = scale.max(block.array().abs().colwise().maxCoeff().transpose());
    poll();
  }
  // Newton's steps ignore units: only overflow is a reason for another pass.
  scale = (scale > 1e-30 && scale < 1e30).select(1., scale);
  const double n = weights.head(given).sum();
  for (Index j = 0; j < width; ++j) {
    auto column = columns.col(j).head(given);
    if (scale[j] != 1) column /= scale[j];
    if (adjusted) columns(given, j) = -adjustment(n) * column.dot(weights.head(given)) / n;
  }
  const VectorSolution<D> solution = VectorSolver<D>(columns, weights.data(), products).solve();
  Eigen::Map<Eigen::ArrayXd>(multiplier, width) = solution.multiplier.array() / scale;
  return {solution.statistic, solution.hull == Hull::edge, solution.rank, solution.iterations};
}

}  // namespace

EquationsSolution solve_equations(const Strided& g, const double* counts, bool adjusted,
                                  double* workspace, double* products, double* multiplier) {
  const auto solve = g.columns == 2 ? solve_in_width<2> : solve_in_width<Eigen::Dynamic>;
  return solve(g, counts, adjusted, workspace, products, multiplier);
}

}  // namespace wilks
