// Empirical likelihood for several estimating equations, by damped Newton.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "cholesky.hpp"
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
        counts_(counts),
        products_(products),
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
        const double n = dense_.sum(counts_, rows_, 0);
        for (Index j = 0; j < width_; ++j) sizes[j] = std::sqrt(sums.hessian(j, j) / n);
      }
      const double terms = original_multiplier().cwiseAbs().dot(sizes);
      if (std::max(sums.products.high, terms) > kEdge) return finish(Hull::edge, steps);

      Square hessian = sums.hessian;
      for (Index j = 0; j < width_; ++j) hessian(j, j) += dropped_[j];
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
  static constexpr Index kBlock = 512;

  struct Sums {
    Vector gradient;
    Square hessian;
    Extremes products;  // multiplier . g
  };

  Plane plane() const { return {g_.data(), g_.data() + g_.outerStride(), rows_}; }

  // Writes coefficients . g for so many rows from `start`.
  void combine(const Vector& coefficients, Index start, Index size, double* out) const {
    dense_.combine_columns(g_.data() + start, g_.outerStride(), width_, coefficients.data(), size,
                           out);
  }

  Vector original_multiplier() const {
    Vector original(width_);
    dense_.combine_columns(basis_.data(), width_, width_, multiplier_.data(), width_,
                           original.data());
    return original;
  }

  // Returns the smallest Cholesky pivot relative to its diagonal entry.
  static double newton_direction(const Square& h, const Vector& gradient, Vector& direction) {
    if constexpr (D == 2) {
      if (!(h(0, 0) > 0 && h(1, 1) > 0)) return 0;
      const double ratio = h(1, 0) / h(0, 0), pivot = h(1, 1) - ratio * h(1, 0);
      direction[1] = (gradient[1] - ratio * gradient[0]) / pivot;
      direction[0] = gradient[0] / h(0, 0) - ratio * direction[1];
      return pivot / h(1, 1);
    } else {
      Square factor = h;
      direction = gradient;
      return cholesky_solve(factor.data(), factor.rows(), direction.data());
    }
  }

  // Also refreshes products_. Only the Hessian's lower triangle is filled.
  Sums accumulate() {
    Sums sums{Vector::Zero(width_), Square::Zero(width_, width_), {0, 0}};
    if constexpr (D == 2) {
      const PlaneSums found = solver_.plane_sums(plane(), counts_, multiplier_.data(), products_);
      sums.gradient << found.gradient[0], found.gradient[1];
      sums.hessian << found.h00, 0, found.h10, found.h11;
      sums.products = found.products;
    } else {
      Eigen::VectorXd first(kBlock), second(kBlock), weighted(kBlock);
      for (Index start = 0; start < rows_; start += kBlock) {
        const Index size = std::min(kBlock, rows_ - start);
        double *t = products_ + start, *once = first.data(), *twice = second.data();
        combine(multiplier_, start, size, t);
        sums.products = solver_.weigh(counts_ + start, t, size, sums.products, once, twice);
        for (Index j = 0; j < width_; ++j) {
          const double* column = &g_(start, j);
          sums.gradient[j] += dense_.dot(column, once, size);
          dense_.multiply(column, twice, size, weighted.data());
          dense_.add_dots(column, g_.outerStride(), width_ - j, weighted.data(), size,
                          &sums.hessian(j, j));
        }
        poll();
      }
    }
    return sums;
  }

  double largest_fall(const Vector& direction) const {
    if constexpr (D == 2) return solver_.plane_fall(plane(), direction.data(), products_);
    double fall = -kInfinity, rise[kBlock];
    for (Index start = 0; start < rows_; start += kBlock) {
      const Index size = std::min(kBlock, rows_ - start);
      combine(direction, start, size, rise);
      fall = std::max(fall, solver_.fall(rise, products_ + start, size));
    }
    return fall;
  }

  // Gram-Schmidt in the Hessian's inner product. The problem is unchanged by it, but the Hessian
  // becomes diagonal, so nearly dependent columns and a near edge of the hull cost no accuracy.
  void orthogonalise(bool drop_dependent) {
    Eigen::VectorXd weights(rows_), weighted(rows_);
    for (Index i = 0; i < rows_; ++i) {
      weights[i] = counts_[i] / ((1 + products_[i]) * (1 + products_[i]));
    }
    const auto inner = [&](Index j, Index k) {
      dense_.multiply(weights.data(), &g_(0, j), rows_, weighted.data());
      return dense_.dot(weighted.data(), &g_(0, k), rows_);
    };
    Vector norms = Vector::Zero(width_);
    for (Index j = 0; j < width_; ++j) {
      const double before = inner(j, j);
      for (Index k = 0; k < j; ++k) {
        if (!(norms[k] > 0)) continue;
        const double ratio = inner(j, k) / norms[k];
        dense_.add_multiple(-ratio, &g_(0, k), rows_, &g_(0, j));
        dense_.add_multiple(-ratio, &basis_(0, k), width_, &basis_(0, j));
        multiplier_[k] += ratio * multiplier_[j];
        poll();
      }
      norms[j] = inner(j, j);
      if (drop_dependent && norms[j] <= kDependent * kDependent * before) {
        std::fill_n(&g_(0, j), rows_, 0.);
        norms[j] = 0, dropped_[j] = 1;
      }
    }
  }

  VectorSolution<D> finish(Hull hull, int steps) {
    double statistic = kInfinity;
    if (hull == Hull::inside) {
      for (Index start = 0; start < rows_; start += kBlock) {
        combine(multiplier_, start, std::min(kBlock, rows_ - start), products_ + start);
      }
      statistic = std::max(0., 2 * solver_.log_sum(counts_, products_, rows_));
    }
    const int rank = static_cast<int>(static_cast<double>(width_) - dropped_.sum());
    return {statistic, original_multiplier(), hull, rank, steps};
  }

  const DenseLoops& dense_ = loops->dense;
  const SolverLoops& solver_ = loops->solver;
  Columns g_;
  const double* counts_;
  double* products_;
  Index rows_, width_;
  Vector multiplier_, dropped_;
  Square basis_;  // g_ is the original g times this
};

}  // namespace wilks
