#include "wilks/scalar_solver.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace wilks {

namespace {

// In large samples every |multiplier * g| is small. The objective then equals its power series to
// rounding, and Newton's steps need no further pass over the data.
bool series_is_exact(const PowerSums& sums) {
  const double largest = std::max(-sums.low, sums.high);
  return largest > 1e-30 && largest < 1e30 && std::abs(sums.sum[1]) * largest < 0.01 * sums.sum[2];
}

ScalarSolution solve_series(const PowerSums& sums, double sign) {
  constexpr int kSteps = 4;  // the first is within 1%, and each squares the error
  double multiplier = 0, objective = 0;
  for (int step = 0; step < kSteps; ++step) {
    double gradient = 0, curvature = 0;
    for (int k = 8; k >= 1; --k) gradient = sums.sum[k] - multiplier * gradient;
    for (int k = 8; k >= 2; --k) curvature = (k - 1) * sums.sum[k] - multiplier * curvature;
    multiplier += gradient / curvature;
  }
  for (int k = 8; k >= 1; --k) objective = sums.sum[k] / k - multiplier * objective;
  return {std::max(0., 2 * multiplier * objective), sign, multiplier, kSteps};
}

// Newton's method inside a bracket. In units of the farthest value on the side opposite the mean,
// the multiplier lies in (0, 1).
ScalarSolution solve_bracketed(const Equation& equation, const PowerSums& sums, double sign) {
  const double unit = sign > 0 ? -sums.low : -sums.high, inverse = 1 / unit;
  if (!std::isfinite(inverse)) return {kInfinity, sign, 0, 0};
  double below = 1e-308, above = 1 - 0.5 / sums.sum[0], previous_step = kInfinity;
  double multiplier = sums.sum[1] / sums.sum[2] * unit;
  if (!(multiplier > below && multiplier < 0.9)) multiplier = 0.5;

  for (int iteration = 1; iteration <= 300; ++iteration) {
    const auto [first, second] = loops->solver.newton_sums(equation, inverse, multiplier);
    (first > 0 ? below : above) = multiplier;
    const double step = second > 0 ? first / second : 1, next = multiplier * (1 + step);
    const bool small_decrement = second > 0 && first * step < 1e-13;
    if (small_decrement || above - below <= 4 * kEpsilon * above) {
      if (small_decrement) multiplier = next;
      const double objective = loops->solver.objective(equation, inverse, multiplier);
      return {std::max(0., 2 * objective), sign, multiplier * inverse, iteration};
    }
    if (next > below && next < above && std::abs(step) < 0.7 * previous_step) {
      multiplier = next, previous_step = std::abs(step);
    } else {
      // Bisect the log odds: the solution can be extremely near either end.
      const double odds = std::sqrt(below / (1 - below)) * std::sqrt(above / (1 - above));
      multiplier = std::max(odds / (1 + odds), iteration < 6 ? above / 4 : 0);
      if (!(multiplier > below && multiplier < above)) multiplier = (below + above) / 2;
      previous_step = kInfinity;
    }
    if (equation.size > 100000) poll();
  }
  throw ConvergenceError("the Lagrange multiplier was not found in 300 Newton steps");
}

}  // namespace

ScalarSolution solve_scalar(const Equation& equation) {
  const PowerSums sums = loops->solver.power_sums(equation);
  if (std::isnan(sums.sum[1])) throw std::domain_error("the values are too large to add up");
  if (sums.sum[1] == 0) return {0, 0, 0, 0};
  const double sign = sums.sum[1] > 0 ? 1 : -1;
  if (sums.low == 0 || sums.high == 0) return {kInfinity, sign, 0, 0};
  if (series_is_exact(sums)) return solve_series(sums, sign);
  return solve_bracketed(equation, sums, sign);
}

Bulk split_off_outliers(const double* values, Index size, double centre, double radius) {
  constexpr Index kBlock = 1024;  // few blocks have an outlier, and only those are read twice
  Bulk bulk;
  for (Index start = 0; start < size; start += kBlock) {
    const Index count = std::min(kBlock, size - start);
    PowerSums sums = loops->solver.power_sums({values + start, nullptr, count, centre});
    if (!(-sums.low <= radius && sums.high <= radius)) {
      double inside[kBlock];
      Index kept = 0;
      for (Index i = start; i < start + count; ++i) {
        if (std::abs(values[i] - centre) <= radius) {
          inside[kept++] = values[i];
        } else {
          bulk.outliers.push_back(values[i]);
        }
      }
      sums = loops->solver.power_sums({inside, nullptr, kept, centre});
    }
    for (std::size_t k = 0; k < bulk.sums.size(); ++k) bulk.sums[k] += sums.sum[k];
    if (start % (1 << 22) == 0) poll();
  }
  return bulk;
}

ScalarSolution solve_adjusted_scalar(const Equation& equation) {
  const double *values = equation.values, *counts = equation.counts, shift = equation.shift;
  const Index size = equation.size;
  const auto g = buffer(size + 1), weights = buffer(size + 1);
  for (Index i = 0; i < size; ++i) g[i] = values[i] - shift, weights[i] = counts ? counts[i] : 1;
  const double n = Eigen::Map<const Eigen::VectorXd>(weights.get(), size).sum();
  double mean = 0;
  WILKS_SIMD(reduction(+ : mean))
  for (Index i = 0; i < size; ++i) mean += weights[i] / n * g[i];
  g[size] = -adjustment(n) * mean;
  weights[size] = 1;
  ScalarSolution solution = solve_scalar({g.get(), weights.get(), size + 1, 0});
  solution.sign = (g[size] < 0) - (g[size] > 0);
  return solution;
}

}  // namespace wilks
