// Yang and Zhao's jackknife for a difference of quantiles, from a window of each sample.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "wilks/kernels.hpp"
#include "wilks/scalar_solver.hpp"

namespace wilks {

// A step function's value, and a stretch of theta on which it holds.
struct Piece {
  double value, left, right;
};

// y is the reference sample, and its window holds every rank at which the kernel varies.
// x's window holds every value within `margin` of y's window moved by theta.
struct RankProblem {
  Window x, y;
  double m, n, p, bandwidth, margin;
};

namespace detail {

// The x in ascending groups, each with its rank among the y. The first and last groups hold all
// the x beyond the window.
struct RankedGroups {
  Array counts, ranks;
  double left, right;
};

// position[i] = how many y are below key[i]. Every key is in (y[0], y[last]]. A merge waits on each
// comparison, so several stretches are merged side by side.
inline void merge_positions(const double* keys, Index size, const Window& y, Index* positions) {
  constexpr int kLanes = 4;
  Index i[kLanes], j[kLanes], end[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) {
    i[lane] = size * lane / kLanes, end[lane] = size * (lane + 1) / kLanes, j[lane] = 0;
    if (i[lane] < size) {
      j[lane] = std::lower_bound(y.values, y.values + y.size, keys[i[lane]]) - y.values;
    }
  }
  const auto advance = [&](int lane) {
    const bool passed = y.values[j[lane]] < keys[i[lane]];
    positions[i[lane]] = j[lane];
    j[lane] += passed, i[lane] += !passed;
  };
  for (;;) {
    Index safe = size;
    for (int lane = 0; lane < kLanes; ++lane) safe = std::min(safe, end[lane] - i[lane]);
    if (safe < 4) break;
    while (safe--) advance(0), advance(1), advance(2), advance(3);
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    while (i[lane] < end[lane]) advance(lane);
  }
}

// Ranks just to the right of theta (side = 1) or to its left (-1). Differences x - y within
// rounding of theta count as equal to it.
inline RankedGroups rank_groups(const RankProblem& problem, double theta, double side) {
  const Window &x = problem.x, &y = problem.y;
  const auto key = [=](double value) {
    return (value - theta) - side * (2 * kEpsilon * (std::abs(value) + std::abs(theta)) + DBL_MIN);
  };
  const auto first_above = [&](double bound) -> Index {
    const auto not_above = [&](double value) { return key(value) <= bound; };
    return std::partition_point(x.values, x.values + x.size, not_above) - x.values;
  };
  const double lowest = y.values[0], highest = y.values[y.size - 1];
  const Index first = first_above(lowest), last = std::max(first, first_above(highest));
  const Index size = last - first;

  RankedGroups groups{Array(size + 2), Array(size + 2), 0, 0};
  const double *values = x.values + first, *cumulative = x.cumulative + first;
  double *counts = groups.counts.data() + 1, *ranks = groups.ranks.data() + 1;
  WILKS_SIMD()
  for (Index i = 0; i < size; ++i) {
    ranks[i] = lesser(key(values[i]), highest);  // holds the keys until the merge is done
    counts[i] = cumulative[i + 1] - cumulative[i];
  }
  Eigen::Array<Index, Eigen::Dynamic, 1> positions(size);
  merge_positions(ranks, size, y, positions.data());

  double left = theta - problem.margin, right = theta + problem.margin;
  if (first > 0) left = std::max(left, x.values[first - 1] - lowest);
  if (last < x.size) right = std::min(right, x.values[last] - highest);
  WILKS_SIMD(reduction(max : left) reduction(min : right))
  for (Index i = 0; i < size; ++i) {
    const Index j = std::max<Index>(positions.data()[i], 1);
    ranks[i] = y.cumulative[j];
    left = greater(left, values[i] - y.values[j]);
    right = lesser(right, values[i] - y.values[j - 1]);
  }
  counts[-1] = x.cumulative[first], ranks[-1] = y.cumulative[0];
  counts[size] = problem.m - x.cumulative[last], ranks[size] = y.cumulative[y.size];
  groups.left = left, groups.right = right;
  return groups;
}

}  // namespace detail

// The estimating equation at theta.
template <class Kernel>
Piece rank_equation(const RankProblem& problem, double theta, double side) {
  const detail::RankedGroups groups = detail::rank_groups(problem, theta, side);
  const RankKernel<Kernel> kernel(problem.n, problem.p, problem.bandwidth);
  const double *counts = groups.counts.data(), *ranks = groups.ranks.data();
  const Index size = groups.counts.size();
  double sum = 0;
  WILKS_SIMD(reduction(+ : sum))
  for (Index i = 0; i < size; ++i) sum += counts[i] * (kernel.value(ranks[i]) - problem.p);
  return {sum / problem.m, groups.left, groups.right};
}

// The signed root of -2 log R at theta. Each pseudo-value is T + (N - 1)(T - T_i), with the
// difference formed directly.
template <class Kernel>
Piece rank_jackknife_root(const RankProblem& problem, double theta, double side) {
  const detail::RankedGroups groups = detail::rank_groups(problem, theta, side);
  const RankKernel<Kernel> kernel(problem.n, problem.p, problem.bandwidth);
  const double *counts = groups.counts.data(), *ranks = groups.ranks.data();
  const double m = problem.m, n = problem.n, p = problem.p;
  const Index size = groups.counts.size();

  // The y between two neighbouring ranks share one pseudo-value.
  Array pseudo(2 * size + 1), weights(2 * size + 1);
  double *of_x = pseudo.data(), *of_y = of_x + size, *y_counts = weights.data() + size;
  double sum = 0, change_if_lowest = 0;
  WILKS_SIMD(reduction(+ : sum, change_if_lowest))
  for (Index i = 0; i < size; ++i) {
    const double if_below = counts[i] * kernel.change_if_below(ranks[i]);
    of_x[i] = kernel.value(ranks[i]) - p;
    of_y[i + 1] = counts[i] * kernel.change_if_above(ranks[i]) - if_below;
    sum += counts[i] * of_x[i], change_if_lowest += if_below;
  }
  double change = of_y[0] = change_if_lowest;
  for (Index i = 1; i <= size; ++i) of_y[i] = change += of_y[i];

  const double equation = sum / m, others = m + n - 1;
  pseudo.head(size) = equation + others / (m - 1) * (pseudo.head(size) - equation);
  pseudo.tail(size + 1) = equation - others / m * pseudo.tail(size + 1);
  weights.head(size) = groups.counts;
  weights.segment(size + 1, size - 1) = groups.ranks.tail(size - 1) - groups.ranks.head(size - 1);
  y_counts[0] = ranks[0], y_counts[size] = n - ranks[size - 1];
  const double root = solve_scalar(pseudo.data(), weights.data(), pseudo.size()).signed_root();
  return {root, groups.left, groups.right};
}

}  // namespace wilks
