// Liu's smoothed empirical likelihood for paired quantiles, at one value of t1.
#pragma once

#include <array>
#include <vector>

#include "wilks/binomial_profile.hpp"
#include "wilks/kernels.hpp"
#include "wilks/pairs.hpp"
#include "wilks/scalar_solver.hpp"
#include "wilks/vector_solver.hpp"

namespace wilks {

struct PairedProblem {
  Pairs all, near;  // `near` is `all` cut down to `near_cross`
  Cross near_cross;
  double p;
  std::array<double, 2> bandwidths;
  bool adjusted;
};

struct PairedPoint {
  double t, value, slope;  // -2 log R and its derivative in t
  Eigen::Vector2d multiplier;
  Eigen::Vector2d shares;  // both smoothed distribution functions
};

template <class Kernel>
class PairedLikelihood {
 public:
  PairedLikelihood(const PairedProblem& problem, double difference)
      : problem_(problem), difference_(difference), n_(static_cast<double>(problem.all.size)) {}

  // Readies a smaller set of pairs for many calls between two values of t.
  Pairs narrow(const Pairs& pairs, double from, double to, std::vector<double>& x,
               std::vector<double>& y) const {
    const Cross cross = cross_between(from, to);
    const bool use_near = problem_.near.size < pairs.size && problem_.near_cross.contains(cross);
    return select_pairs(use_near ? problem_.near : pairs, cross, x, y);
  }

  PairedPoint at(double t, const Pairs& candidates) {
    const Pairs pairs = candidates.size > 256 ? narrow(candidates, t, t, x_, y_) : candidates;
    if (work_.rows() < pairs.size + 5)
      work_.resize(pairs.size + pairs.size / 8 + 5, Eigen::NoChange);
    const double p = problem_.p;
    double *counts = work_.col(kCounts).data(), *products = work_.col(kProducts).data();

    Eigen::Vector2d sums(fill_margin(0, pairs.x, pairs.size, t),
                         fill_margin(1, pairs.y, pairs.size, t - difference_));
    std::fill_n(counts, pairs.size, 1.);
    Index rows = pairs.size;
    const auto append = [&](const Eigen::Vector2d& g, double count) {
      work_(rows, 0) = g[0], work_(rows, 1) = g[1], counts[rows++] = count;
    };
    for (int k = 0; k < 4; ++k) {
      if (pairs.corners[k] == 0) continue;
      const Eigen::Vector2d below(k < 2, k % 2 == 0);
      append(below.array() - p, pairs.corners[k]);
      sums += pairs.corners[k] * below;
    }
    const Eigen::Vector2d shares = sums / n_;
    if (problem_.adjusted) append(-adjustment(n_) * (shares.array() - p), 1);

    const VectorSolver<2>::Columns g(work_.data(), rows, 2, Eigen::OuterStride<>(work_.rows()));
    const VectorSolution<2> solution = VectorSolver<2>(g, counts, products).solve();
    PairedPoint point{t, solution.statistic, 0, solution.multiplier, shares};
    if (solution.hull != Hull::inside) return point;

    // The envelope theorem: the multiplier's own change adds nothing to the derivative.
    const double added = problem_.adjusted ? adjustment(n_) / n_ / (1 + products[rows - 1]) : 0;
    const double a = 2 * solution.multiplier[0] / problem_.bandwidths[0];
    const double b = 2 * solution.multiplier[1] / problem_.bandwidths[1];
    const double *first = work_.col(kDensities).data(), *second = work_.col(kDensities + 1).data();
    double slope = 0;
    WILKS_SIMD(reduction(+ : slope))
    for (Index i = 0; i < pairs.size; ++i) {
      slope += (a * first[i] + b * second[i]) * (1 / (1 + products[i]) - added);
    }
    point.slope = slope;
    return point;
  }

  // A floor under -2 log R from one margin's share. By concavity, estimating values with a given
  // mean are cheapest when they all sit at the two ends of their range.
  double floor(double share) const {
    const double extra = Kernel::overshoot, mean = share - problem_.p;
    const double upper = std::clamp((share + extra) / (1 + 2 * extra), 0., 1.);
    const double g[3] = {-extra - problem_.p, 1 + extra - problem_.p, -adjustment(n_) * mean};
    const double counts[3] = {n_ * (1 - upper), n_ * upper, 1};
    if (problem_.adjusted) return solve_scalar(g, counts, 3).statistic;
    if (extra == 0 && (upper == 0 || upper == 1)) return kInfinity;
    return binomial_deviance(upper, (problem_.p + extra) / (1 + 2 * extra), n_);
  }

 private:
  enum Column { kDensities = 2, kCounts = 4, kProducts = 5 };  // after the two estimating values

  Cross cross_between(double from, double to) const {
    const double x_reach = Kernel::reach * problem_.bandwidths[0];
    const double y_reach = Kernel::reach * problem_.bandwidths[1];
    return {from - x_reach, to + x_reach, (from - difference_) - y_reach,
            (to - difference_) + y_reach};
  }

  double fill_margin(int margin, const double* values, Index size, double t) {
    double *g = work_.col(margin).data(), *densities = work_.col(kDensities + margin).data();
    const double inverse = 1 / problem_.bandwidths[margin], p = problem_.p;
    double sum = 0;
    WILKS_SIMD(reduction(+ : sum))
    for (Index i = 0; i < size; ++i) {
      const double u = (t - values[i]) * inverse, below = Kernel::cdf(u);
      densities[i] = Kernel::density(u), g[i] = below - p, sum += below;
    }
    return sum;
  }

  const PairedProblem& problem_;
  double difference_, n_;
  std::vector<double> x_, y_;
  Eigen::Matrix<double, Eigen::Dynamic, 6> work_;
};

}  // namespace wilks
