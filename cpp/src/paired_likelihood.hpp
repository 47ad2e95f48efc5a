// Liu's smoothed empirical likelihood for paired quantiles, at one value of t1.
#pragma once

#include <vector>

#include "binomial_profile.hpp"
#include "vector_solver.hpp"
#include "wilks/paired_profile.hpp"
#include "wilks/scalar_solver.hpp"

namespace wilks {

struct PairedPoint {
  double t, value, slope;  // -2 log R and its derivative in t
  Eigen::Vector2d multiplier;
  Eigen::Vector2d shares;  // both smoothed distribution functions
};

class PairedLikelihood {
 public:
  PairedLikelihood(const PairedProblem& problem, double difference)
      : problem_(problem), difference_(difference), n_(static_cast<double>(problem.all.size)) {}

  void set_difference(double difference) { difference_ = difference; }

  // Readies a smaller set of pairs for many calls between two values of t.
  Pairs narrow(const Pairs& pairs, double from, double to, std::vector<double>& x,
               std::vector<double>& y) const {
    return select(cross_between(from, to), pairs, x, y);
  }

  PairedPoint at(double t, const Pairs& candidates) {
    const Pairs pairs = within(cross_between(t, t), candidates);
    const Eigen::Vector2d shares = fill(pairs, t, t);
    const VectorSolution<2> solution = solve(shares);
    pairs_in_use_ = pairs.size;
    const double rate = solution.hull == Hull::inside ? slope(solution.multiplier) : 0;
    return {t, solution.statistic, rate, solution.multiplier, shares};
  }

  // The derivative at the last point; a zero in place of a margin's multiplier holds it still. By
  // the envelope theorem, the multiplier's own change adds nothing.
  double slope(const Eigen::Vector2d& multiplier) {
    const double* products = column(kProducts);
    const double added = problem_.adjusted ? adjustment(n_) / n_ / (1 + products[rows_ - 1]) : 0;
    const double pulls[2] = {2 * multiplier[0] / problem_.bandwidths[0],
                             2 * multiplier[1] / problem_.bandwidths[1]};
    const Plane densities{column(kDensities), column(kDensities + 1), pairs_in_use_};
    return loops->solver.plane_slope(densities, pulls, products, added);
  }

  // A floor under -2 log R between a and b. Take each margin at the end where its term of
  // multiplier . g is least: any multiplier with the same signs does as well all the way across.
  double floor_between(const PairedPoint& a, const PairedPoint& b, const Pairs& candidates) {
    const Eigen::Array2d votes = a.multiplier.array().sign() + b.multiplier.array().sign();
    if (problem_.kernel.overshoot > 0 || (votes == 0).any()) return -kInfinity;
    const double x_at = votes[0] > 0 ? a.t : b.t, y_at = votes[1] > 0 ? a.t : b.t;
    const Cross x_strip = cross_between(x_at, x_at), y_strip = cross_between(y_at, y_at);
    const Cross cross{x_strip.x_low, x_strip.x_high, y_strip.y_low, y_strip.y_high};
    fill(within(cross, candidates), x_at, y_at);
    // The adjusted form's extra point moves the other way.
    const VectorSolution<2> solution = solve((votes > 0).select(b.shares, a.shares));
    return (votes * solution.multiplier.array() >= 0).all() ? solution.statistic : -kInfinity;
  }

  // A floor under -2 log R from one margin's share. By concavity, estimating values with a given
  // mean are cheapest when they all sit at the two ends of their range.
  double floor(double share) const {
    const double extra = problem_.kernel.overshoot, mean = share - problem_.p;
    const double upper = std::clamp((share + extra) / (1 + 2 * extra), 0., 1.);
    const double g[3] = {-extra - problem_.p, 1 + extra - problem_.p, -adjustment(n_) * mean};
    const double counts[3] = {n_ * (1 - upper), n_ * upper, 1};
    if (problem_.adjusted) return solve_scalar({g, counts, 3, 0}).statistic;
    if (extra == 0 && (upper == 0 || upper == 1)) return kInfinity;
    return binomial_deviance(upper, (problem_.p + extra) / (1 + 2 * extra), n_);
  }

 private:
  enum Column { kDensities = 2, kCounts = 4, kProducts = 5 };  // after the two estimating values

  Cross cross_between(double from, double to) const {
    const double x_reach = problem_.kernel.reach * problem_.bandwidths[0];
    const double y_reach = problem_.kernel.reach * problem_.bandwidths[1];
    return {from - x_reach, to + x_reach, (from - difference_) - y_reach,
            (to - difference_) + y_reach};
  }

  Pairs select(const Cross& cross, const Pairs& pairs, std::vector<double>& x,
               std::vector<double>& y) const {
    const bool use_near = problem_.near.size < pairs.size && contains(problem_.near_cross, cross);
    return select_pairs(use_near ? problem_.near : pairs, cross, x, y);
  }

  Pairs within(const Cross& cross, const Pairs& pairs) {
    return pairs.size > 256 ? select(cross, pairs, x_, y_) : pairs;
  }

  // Writes the estimating values with t1 at `x_at` for x and `y_at` for y. Returns the shares.
  Eigen::Vector2d fill(const Pairs& pairs, double x_at, double y_at) {
    if (work_.rows() < pairs.size + 5)
      work_.resize(pairs.size + pairs.size / 8 + 5, Eigen::NoChange);
    Eigen::Vector2d sums(fill_margin(0, pairs.x, pairs.size, x_at),
                         fill_margin(1, pairs.y, pairs.size, y_at - difference_));
    std::fill_n(column(kCounts), pairs.size, 1.);
    rows_ = pairs.size;
    for (int k = 0; k < 4; ++k) {
      if (pairs.corners[k] == 0) continue;
      const Eigen::Vector2d below(k < 2, k % 2 == 0);
      append(below.array() - problem_.p, pairs.corners[k]);
      sums += pairs.corners[k] * below;
    }
    return sums / n_;
  }

  void append(const Eigen::Vector2d& g, double count) {
    work_(rows_, 0) = g[0], work_(rows_, 1) = g[1], work_(rows_++, kCounts) = count;
  }

  // `shares` places the adjusted form's extra point.
  VectorSolution<2> solve(const Eigen::Vector2d& shares) {
    if (problem_.adjusted) append(-adjustment(n_) * (shares.array() - problem_.p), 1);
    const VectorSolver<2>::Columns g(work_.data(), rows_, 2, Eigen::OuterStride<>(work_.rows()));
    return VectorSolver<2>(g, column(kCounts), column(kProducts)).solve();
  }

  double fill_margin(int margin, const double* values, Index size, double t) {
    return problem_.kernel.loops.fill(values, size, t, problem_.bandwidths[margin], problem_.p,
                                      column(margin), column(kDensities + margin));
  }

  double* column(int k) { return work_.data() + k * work_.rows(); }

  const PairedProblem& problem_;
  double difference_, n_;
  std::vector<double> x_, y_;
  Eigen::Matrix<double, Eigen::Dynamic, 6> work_;
  Index rows_ = 0;          // of work_ that are in use
  Index pairs_in_use_ = 0;  // the rows that are single pairs
};

}  // namespace wilks
