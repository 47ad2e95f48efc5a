#include "wilks/gauss_newton.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>

namespace wilks {
namespace {

using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// It lets a redundant equation, or a parameter that does nothing, drop out.
constexpr double kRidge = 1e-13;

// Reads only the lower triangle.
double solve_scaled(Eigen::MatrixXd matrix, Eigen::MatrixXd& sides) {
  const Eigen::ArrayXd diagonal = matrix.diagonal();
  if (!(diagonal >= 0).all()) return -1;
  const Eigen::VectorXd scale = (diagonal > 0).select(diagonal.rsqrt(), 0.);
  matrix = scale.asDiagonal() * matrix * scale.asDiagonal();
  matrix.diagonal().array() += kRidge;
  const Eigen::LLT<Eigen::MatrixXd, Eigen::Lower> factor(matrix);
  if (factor.info() != Eigen::Success) return -1;
  for (Index j = 0; j < sides.cols(); ++j) {
    const Eigen::VectorXd side = scale.cwiseProduct(sides.col(j));
    sides.col(j) = scale.cwiseProduct(factor.solve(side));
  }
  return factor.matrixLLT().diagonal().array().square().minCoeff();
}

}  // namespace

void information(const Strided& g, const double* weights, const double* slopes, Index parameters,
                 double* out) {
  using Given = Eigen::Map<const Eigen::MatrixXd, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;
  const Given values(g.data, g.rows, g.columns, {g.column_stride, g.row_stride});
  Eigen::MatrixXd moments = Eigen::MatrixXd::Zero(g.columns, g.columns), block;
  Eigen::VectorXd weighted;
  for (Index start = 0; start < g.rows; start += 512) {
    block = values.middleRows(start, std::min<Index>(512, g.rows - start));
    for (Index j = 0; j < g.columns; ++j) {
      weighted = block.col(j).cwiseProduct(
          Eigen::Map<const Eigen::VectorXd>(weights + start, block.rows()));
      for (Index k = j; k < g.columns; ++k) moments(k, j) += weighted.dot(block.col(k));
    }
    poll();
  }
  const Eigen::Map<const Eigen::MatrixXd> derivatives(slopes, g.columns, parameters);
  Eigen::MatrixXd solved = derivatives;
  if (solve_scaled(moments, solved) < 0) {
    throw ConvergenceError("the second moments of the equations could not be inverted");
  }
  Eigen::Map<ByRows>(out, parameters, parameters) = derivatives.transpose().lazyProduct(solved);
}

double solve_positive(const double* matrix, Index size, const double* sides, Index columns,
                      double* out) {
  Eigen::MatrixXd solved = Eigen::Map<const ByRows>(sides, size, columns);
  const double pivot = solve_scaled(Eigen::Map<const ByRows>(matrix, size, size), solved);
  Eigen::Map<ByRows>(out, size, columns) = solved;
  return pivot;
}

}  // namespace wilks
