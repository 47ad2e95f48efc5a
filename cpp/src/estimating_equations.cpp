#include "wilks/estimating_equations.hpp"

#include <optional>

#include "vector_solver.hpp"
#include "wilks/scalar_solver.hpp"

namespace wilks {
namespace {

using Given = Eigen::Map<const Eigen::MatrixXd, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

// In a long matrix every |multiplier . g| is usually small, and while they are under kStill, the
// Hessian is within a quarter of its first value. Steps with that one need no copy of the matrix
// and only one Gram product. Gives nothing where that does not hold, or the columns are nearly
// dependent.
std::optional<EquationsSolution> solve_with_one_hessian(const Strided& g, double* products,
                                                        double* multiplier) {
  constexpr double kStill = 0.1;
  const Index rows = g.rows, width = g.columns;
  const Given original(g.data, rows, width, {g.column_stride, g.row_stride});
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(kBlockRows);
  Eigen::MatrixXd columns(kBlockRows + 8, width), hessian = Eigen::MatrixXd::Zero(width, width);
  Eigen::Map<Eigen::VectorXd> current(multiplier, width);
  Eigen::LLT<Eigen::MatrixXd, Eigen::Lower> factor;
  current.setZero();
  for (int steps = 0; steps < 20; ++steps) {
    Eigen::VectorXd gradient = Eigen::VectorXd::Zero(width);
    double objective = 0;
    for (Index start = 0; start < rows; start += kBlockRows) {
      const Block block{columns.data(), std::min(kBlockRows, rows - start), width, columns.rows()};
      double* t = products + start;
      columns.topRows(block.rows) = original.middleRows(start, block.rows);
      loops->solver.block_sums(block, ones.data(), multiplier, t, gradient.data(),
                               steps ? nullptr : hessian.data());
      if (!(Eigen::Map<Eigen::ArrayXd>(t, block.rows).abs().maxCoeff() < kStill)) return {};
      if (steps) objective += loops->solver.log_sum(ones.data(), t, block.rows);
      poll();
    }
    if (steps == 0) {
      const Eigen::ArrayXd sizes = hessian.diagonal();
      if (!(sizes > 1e-60 && sizes < 1e60).all()) return {};
      if (factor.compute(hessian).info() != Eigen::Success) return {};
      if (!(factor.matrixLLT().diagonal().array().square() > 1e-7 * sizes).all()) return {};
    }
    const Eigen::VectorXd direction = factor.solve(gradient);
    if (gradient.dot(direction) < 1e-12) {
      return EquationsSolution{std::max(0., 2 * objective), false, static_cast<int>(width), steps};
    }
    current += direction;
  }
  return {};
}

template <int D>
EquationsSolution solve_in_width(const Strided& g, const double* counts, bool adjusted,
                                 double* workspace, double* products, double* multiplier) {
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
  if (g.rows > 100000 && g.columns > 2 && !counts && !adjusted) {
    if (const auto found = solve_with_one_hessian(g, products, multiplier)) return *found;
  }
  const auto solve = g.columns == 2 ? solve_in_width<2> : solve_in_width<Eigen::Dynamic>;
  return solve(g, counts, adjusted, workspace, products, multiplier);
}

}  // namespace wilks
