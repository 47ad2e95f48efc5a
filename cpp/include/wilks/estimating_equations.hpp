// The vector solver on a caller's own estimating values: copy, scale, adjust, solve.
#pragma once

#include "wilks/scalar_solver.hpp"
#include "wilks/vector_solver.hpp"

namespace wilks {

using Strided = Eigen::Map<const Eigen::MatrixXd, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

// `workspace` holds (rows + adjusted) * (columns + 1) numbers, and `products` rows + adjusted.
template <int D>
VectorSolution<D> solve_equations(const Strided& g, const double* counts, bool adjusted,
                                  double* workspace, double* products) {
  const Index given = g.rows(), rows = given + adjusted, width = g.cols();
  typename VectorSolver<D>::Columns columns(workspace, rows, width, Eigen::OuterStride<>(rows));
  Eigen::Map<Eigen::VectorXd> weights(workspace + rows * width, rows);
  weights.setOnes();
  if (counts) weights.head(given) = Eigen::Map<const Eigen::VectorXd>(counts, given);

  Eigen::VectorXd scale = Eigen::VectorXd::Constant(width, 1e-300);
  for (Index start = 0; start < given; start += 512) {  // in blocks, as g may be row-major
    const Index size = std::min<Index>(512, given - start);
    columns.middleRows(start, size) = g.middleRows(start, size);
    for (Index j = 0; j < width; ++j) {
      scale[j] = std::max(scale[j], columns.col(j).segment(start, size).cwiseAbs().maxCoeff());
    }
    poll();
  }
  const double n = weights.head(given).sum();
  for (Index j = 0; j < width; ++j) {
    auto column = columns.col(j).head(given);
    if (scale[j] > 1e-30 && scale[j] < 1e30) {
      scale[j] = 1;  // Newton's steps ignore units: only overflow is a reason for another pass
    } else {
      column /= scale[j];
    }
    if (adjusted) columns(given, j) = -adjustment(n) * column.dot(weights.head(given)) / n;
  }
  VectorSolution<D> solution = VectorSolver<D>(columns, weights.data(), products).solve();
  solution.multiplier.array() /= scale.array();
  return solution;
}

}  // namespace wilks
