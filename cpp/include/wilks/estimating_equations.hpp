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
  double* weights = workspace + rows * width;
  std::fill_n(weights, rows, 1.);
  if (counts) std::copy_n(counts, given, weights);

  Eigen::VectorXd scale = Eigen::VectorXd::Constant(width, 1e-300);
  for (Index start = 0; start < given; start += 512) {  // in blocks, as g may be row-major
    const Index size = std::min<Index>(512, given - start), stride = g.innerStride();
    for (Index j = 0; j < width; ++j) {
      const double* from = g.data() + start * stride + j * g.outerStride();
      double *to = &columns(start, j), largest = scale[j];
      WILKS_SIMD(reduction(max : largest))
      for (Index i = 0; i < size; ++i) {
        to[i] = from[i * stride], largest = greater(largest, std::abs(to[i]));
      }
      scale[j] = largest;
    }
    poll();
  }
  const double n = sum(weights, given);
  for (Index j = 0; j < width; ++j) {
    double* column = &columns(0, j);
    if (scale[j] > 1e-30 && scale[j] < 1e30) {
      scale[j] = 1;  // Newton's steps ignore units: only overflow is a reason for another pass
    } else {
      for (Index i = 0; i < given; ++i) column[i] /= scale[j];
    }
    if (adjusted) column[given] = -adjustment(n) * dot(column, weights, given) / n;
  }
  VectorSolution<D> solution = VectorSolver<D>(columns, weights, products).solve();
  for (Index j = 0; j < width; ++j) solution.multiplier[j] /= scale[j];
  return solution;
}

}  // namespace wilks
