// Empirical likelihood for several estimating equations, by damped Newton.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "wilks/common.hpp"
#include "wilks/loops.hpp"

namespace wilks {

enum class Hull { inside, outside, edge };

template <int D>
struct VectorSolution {
  double statistic;  // -2 log R; infinite unless zero is inside the hull
  Eigen::Matrix<double, D, 1>
      multiplier;  // otherwise a direction that separates the hull from zero
  Hull hull;
  int rank, iterations;
};

// Maximises sum(count * log(1 + multiplier . g)) for D = 2 or Eigen::Dynamic. The columns of g
// should be of order one, and are overwritten. Counts must be at least one.
template <int D>
class VectorSolver {
 public:
  using Vector = Eigen::Matrix<double, D, 1>;
  using Square = Eigen::Matrix<double, D, D>;
  using Columns = Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, D>, 0, Eigen::OuterStride<>>;

  // `products` receives multiplier . g for each row.
  VectorSolver(Columns g, const double* counts, double* products)
      : g_(g),
        counts_(counts, g.rows()),
        products_(products, g.rows()),
        rows_(g.rows()),
        width_(g.cols()),
        multiplier_(Vector::Zero(width_)),
        dropped_(Vector::Zero(width_)),
        basis_(Square::Identity(width_, width_)) {}

  VectorSolution<D> solve() {
    bool just_orthogonalised = false;
    Vector sizes = Vector::Zero(width_);  // of the original columns
    for (int steps = 0; steps < 1000;) {
      const Sums sums = accumulate();
      if (sums.products.low >= 0 && sums.products.high > 0) return finish(Hull::outside, steps);
      if (steps == 0 && !just_orthogonalised) {
        sizes = (sums.hessian.diagonal() / counts_.sum()).cwiseSqrt();
      }
      const double terms = (basis_ * multiplier_).cwiseAbs().dot(sizes);
      if (std::max(sums.products.high, terms) > kEdge) return finish(Hull::edge, steps);

      Square hessian = sums.hessian;
      hessian.diagonal() += dropped_;
      Vector direction;
      const double pivot = newton_direction(hessian, sums.gradient, direction);
      if (!(pivot > (just_orthogonalised ? 0 : 1e-7))) {
        if (just_orthogonalised) break;
        orthogonalise(steps == 0);
        just_orthogonalised = true;
        continue;
      }
      just_orthogonalised = false;
      ++steps;

      const double squared_decrement = sums.gradient.dot(direction);
      if (squared_decrement > 1. / 16) {
        // Damping by the largest relative fall of any 1 + multiplier . g is safe for the same
        // reason as damping by the decrement, which bounds it; but it does not grow with n.
        const double fall = largest_fall(direction);
        if (fall <= 0) {
          multiplier_ = direction;
          return finish(Hull::outside, steps);
        }
        if (fall > 0.1) direction /= 1 + fall;
      }
      multiplier_ += direction;
      // The step just taken squares the decrement again, and spreads it over all the rows.
      const double tolerance = std::min(1e-12 * static_cast<double>(rows_), 1e-6);
      if (squared_decrement < tolerance) return finish(Hull::inside, steps);
    }
    throw ConvergenceError("the Lagrange multiplier was not found by damped Newton steps");
  }

 private:
  // Once multiplier . g or its terms reach this, only rounding keeps zero inside the hull.
  static constexpr double kEdge = 1e12;
  static constexpr double kDependent = 1e-10;  // relative residual of a redundant column

  struct Sums {
    Vector gradient;
    Square hessian;
    Extremes products;  // multiplier . g
  };

  Plane plane() const { return {g_.data(), g_.data() + g_.outerStride(), rows_}; }

  // Returns the smallest Cholesky pivot relative to its diagonal entry, or 0 if there is none.
  static double newton_direction(const Square& hessian, const Vector& gradient, Vector& direction) {
    const Eigen::LLT<Square, Eigen::Lower> factor(hessian);
    if (factor.info() != Eigen::Success) return 0;
    direction = factor.solve(gradient);
    return (factor.matrixLLT().diagonal().array().square() / hessian.diagonal().array()).minCoeff();
  }

  // Also refreshes products_. Only the Hessian's lower triangle is filled.
  Sums accumulate() {
    Sums sums{Vector::Zero(width_), Square::Zero(width_, width_), {0, 0}};
    if constexpr (D == 2) {
      const PlaneSums found =
          solver_.plane_sums(plane(), counts_.data(), multiplier_.data(), products_.data());
      sums.gradient << found.gradient[0], found.gradient[1];
      sums.hessian << found.h00, 0, found.h10, found.h11;
      sums.products = found.products;
    } else {
      for (Index start = 0; start < rows_; start += kBlockRows) {
        const Block block{&g_(start, 0), std::min(kBlockRows, rows_ - start), width_,
                          g_.outerStride()};
        solver_.block_sums(block, counts_.data() + start, multiplier_.data(), &products_[start],
                           sums.gradient.data(), sums.hessian.data());
        poll();
      }
      sums.products = {products_.minCoeff(), products_.maxCoeff()};
    }
    return sums;
  }

  double largest_fall(const Vector& direction) const {
    return -(g_.lazyProduct(direction).array() / (1 + products_.array())).minCoeff();
  }

  // Gram-Schmidt in the Hessian's inner product. The problem is unchanged by it, but the Hessian
  // becomes diagonal, so nearly dependent columns and a near edge of the hull cost no accuracy.
  void orthogonalise(bool drop_dependent) {
    const Eigen::VectorXd weights = counts_.array() / (1 + products_.array()).square();
    const auto inner = [&](Index j, Index k) {
      return weights.cwiseProduct(g_.col(j)).dot(g_.col(k));
    };
    Vector norms = Vector::Zero(width_);
    for (Index j = 0; j < width_; ++j) {
      const double before = inner(j, j);
      for (Index k = 0; k < j; ++k) {
        if (!(norms[k] > 0)) continue;
        const double ratio = inner(j, k) / norms[k];
        g_.col(j) -= ratio * g_.col(k);
        basis_.col(j) -= ratio * basis_.col(k);
        multiplier_[k] += ratio * multiplier_[j];
        poll();
      }
      norms[j] = inner(j, j);
      if (drop_dependent && norms[j] <= kDependent * kDependent * before) {
        g_.col(j).setZero();
        norms[j] = 0, dropped_[j] = 1;
      }
    }
  }

  VectorSolution<D> finish(Hull hull, int steps) {
    double statistic = kInfinity;
    if (hull == Hull::inside) {
      products_.noalias() = g_ * multiplier_;
      statistic = std::max(0., 2 * solver_.log_sum(counts_.data(), products_.data(), rows_));
    }
    const int rank = static_cast<int>(static_cast<double>(width_) - dropped_.sum());
    return {statistic, basis_ * multiplier_, hull, rank, steps};
  }

  const SolverLoops& solver_ = loops->solver;
  Columns g_;
  Eigen::Map<const Eigen::VectorXd> counts_;
  Eigen::Map<Eigen::VectorXd> products_;
  Index rows_, width_;
  Vector multiplier_, dropped_;
  Square basis_;  // g_ is the original g times this
};

}  // namespace wilks
