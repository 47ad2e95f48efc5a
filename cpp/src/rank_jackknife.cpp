#include "wilks/rank_jackknife.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "scratch.hpp"
#include "wilks/scalar_solver.hpp"
#include "wilks/vector_math.hpp"

namespace wilks {

namespace {

// The x in ascending groups, each with its rank among the y. The first and last groups hold all
// the x beyond the window. Both arrays leave room after them, so that the pseudo-values and their
// counts can take their place: the work is bound by the size of the cache.
struct RankedGroups {
  Index size;
  Scratch<double> counts, ranks;
  double left, right;
};

// The position in y of each key, all of which are in (y[0], y[last]]. A merge waits on
// every comparison, so several stretches are merged side by side.
void merge_positions(const double* keys, Index size, const Window& y, int* positions) {
  constexpr int kLanes = 4;
  const double* values = y.values;
  Index i[kLanes], j[kLanes], end[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) {
    i[lane] = size * lane / kLanes, end[lane] = size * (lane + 1) / kLanes, j[lane] = 0;
    if (i[lane] < size) j[lane] = std::lower_bound(values, values + y.size, keys[i[lane]]) - values;
  }
  const auto advance = [&](int lane) {
    const Index passed = values[j[lane]] < keys[i[lane]];
    positions[i[lane]] = static_cast<int>(j[lane]);
    j[lane] += passed, i[lane] += 1 - passed;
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
RankedGroups rank_groups(const RankProblem& problem, double theta, double side) {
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

  RankedGroups groups{size + 2, Scratch<double>(2 * size + 5), Scratch<double>(2 * size + 5), 0, 0};
  const double *values = x.values + first, *cumulative = x.cumulative + first;
  double *counts = groups.counts.data() + 1, *ranks = groups.ranks.data() + 1;
  WILKS_SIMD()
  for (Index i = 0; i < size; ++i) {
    ranks[i] = lesser(key(values[i]), highest);  // holds the keys until the merge is done
    counts[i] = cumulative[i + 1] - cumulative[i];
  }
  const Scratch<int> buffer(size);
  int* positions = buffer.data();
  merge_positions(ranks, size, y, positions);

  double left = theta - problem.margin, right = theta + problem.margin;
  if (first > 0) left = std::max(left, x.values[first - 1] - lowest);
  if (last < x.size) right = std::min(right, x.values[last] - highest);
  for (Index i = 0; i < size; ++i) {
    const int j = std::max(positions[i], 1);
    ranks[i] = y.cumulative[j];
    // A new nearest jump is rare, so these branches are cheaper than vector gathers.
    if (WILKS_RARELY(values[i] - y.values[j] > left)) left = values[i] - y.values[j];
    if (WILKS_RARELY(values[i] - y.values[j - 1] < right)) right = values[i] - y.values[j - 1];
  }
  counts[-1] = x.cumulative[first], ranks[-1] = y.cumulative[0];
  counts[size] = problem.m - x.cumulative[last], ranks[size] = y.cumulative[y.size];
  groups.left = left, groups.right = right;
  return groups;
}

}  // namespace

Piece rank_equation(const RankProblem& problem, double theta, double side) {
  const RankedGroups groups = rank_groups(problem, theta, side);
  const double sum =
      problem.kernel.rank_sum({problem.n, problem.p, problem.bandwidth}, groups.ranks.data(),
                              groups.counts.data(), groups.size);
  return {sum / problem.m, groups.left, groups.right};
}

Piece rank_jackknife_root(const RankProblem& problem, double theta, double side) {
  const RankedGroups groups = rank_groups(problem, theta, side);
  const double m = problem.m, n = problem.n, p = problem.p;
  const Index size = groups.size;
  // The x come first, then the y: those between two neighbouring ranks share one pseudo-value.
  double *counts = groups.counts.data(), *y_counts = counts + size;
  double *of_x = groups.ranks.data(), *of_y = of_x + size;
  y_counts[0] = of_x[0], y_counts[size] = n - of_x[size - 1];
  WILKS_SIMD()
  for (Index i = 1; i < size; ++i) y_counts[i] = of_x[i] - of_x[i - 1];

  auto [sum, change] =
      problem.kernel.rank_changes({n, p, problem.bandwidth}, of_x, counts, size, of_y + 1);
  const double equation = sum / m, per_x = (m + n - 1) / (m - 1), per_y = (m + n - 1) / m;
  of_y[0] = equation - per_y * change;
  for (Index i = 0; i < size; ++i) {
    of_x[i] = equation + per_x * (of_x[i] - equation);
    change += of_y[i + 1];
    of_y[i + 1] = equation - per_y * change;
  }
  return {solve_scalar({of_x, counts, 2 * size + 1, 0}).signed_root(), groups.left, groups.right};
}

}  // namespace wilks
