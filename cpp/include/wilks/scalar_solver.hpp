// Empirical likelihood for one estimating equation: the test of E(value - shift) = 0.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "wilks/dense.hpp"
#include "wilks/vector_math.hpp"

namespace wilks {

struct ScalarSolution {
  double statistic;   // -2 log R; infinite when zero is not inside the values' range
  double sign;        // of the mean
  double multiplier;  // zero when the statistic is infinite
  int iterations;

  double signed_root() const { return sign * std::sqrt(statistic); }
};

// Stands in for an array of counts that are all one.
struct UnitCounts {
  WILKS_INLINE double operator[](Index) const { return 1; }
};

// The adjusted likelihood adds the point -adjustment(n) times the mean.
inline double adjustment(double n) { return std::max(1., std::log(n) / 2); }

namespace detail {

struct PowerSums {
  std::array<double, 9> sum;  // of count * g^k
  double low, high;           // of the g whose count is positive, and zero
};

template <class Counts>
PowerSums power_sums(const double* values, Counts counts, Index size, double shift) {
  double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0, s8 = 0, low = 0, high = 0;
  WILKS_SIMD(reduction(+ : s0, s1, s2, s3, s4, s5, s6, s7, s8) reduction(min : low)
                 reduction(max : high))
  for (Index i = 0; i < size; ++i) {
    const double c = counts[i], shifted = values[i] - shift, g = c > 0 ? shifted : 0;
    const double g2 = g * g, t1 = c * g, t2 = t1 * g, t3 = t1 * g2, t4 = t2 * g2, g4 = g2 * g2;
    s0 += c, s1 += t1, s2 += t2, s3 += t3, s4 += t4;
    s5 += t1 * g4, s6 += t2 * g4, s7 += t3 * g4, s8 += t4 * g4;
    low = lesser(low, g), high = greater(high, g);
  }
  return {{s0, s1, s2, s3, s4, s5, s6, s7, s8}, low, high};
}

// In large samples every |multiplier * g| is small. The objective then equals its power series to
// rounding, and Newton's steps need no further pass over the data.
inline bool series_is_exact(const PowerSums& sums) {
  const double largest = std::max(-sums.low, sums.high);
  return largest > 1e-30 && largest < 1e30 && std::abs(sums.sum[1]) * largest < 0.01 * sums.sum[2];
}

inline ScalarSolution solve_series(const PowerSums& sums, double sign) {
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
// the multiplier lies in (0, 1); only its products with g are formed, so outliers cannot overflow.
template <class Counts>
ScalarSolution solve_bracketed(const double* values, Counts counts, Index size, double shift,
                               const PowerSums& sums, double sign) {
  const double unit = sign > 0 ? -sums.low : -sums.high, inverse = 1 / unit;
  if (!std::isfinite(inverse)) return {kInfinity, sign, 0, 0};
  const auto product = [=](Index i, double multiplier) {
    const double g = lesser((values[i] - shift) * inverse, 1e307);
    return counts[i] > 0 ? multiplier * g : 0;
  };
  double below = 1e-308, above = 1 - 0.5 / sums.sum[0], previous_step = kInfinity;
  double multiplier = sums.sum[1] / sums.sum[2] * unit;
  if (!(multiplier > below && multiplier < 0.9)) multiplier = 0.5;

  for (int iteration = 1; iteration <= 300; ++iteration) {
    double first = 0, second = 0;
    WILKS_SIMD(reduction(+ : first, second))
    for (Index i = 0; i < size; ++i) {
      const double t = product(i, multiplier), w = t / (1 + t), weighted = counts[i] * w;
      first += weighted, second += weighted * w;
    }
    (first > 0 ? below : above) = multiplier;
    const double step = second > 0 ? first / second : 1, next = multiplier * (1 + step);
    const bool small_decrement = second > 0 && first * step < 1e-13;
    if (small_decrement || above - below <= 4 * kEpsilon * above) {
      if (small_decrement) multiplier = next;
      double objective = 0;
      WILKS_SIMD(reduction(+ : objective))
      for (Index i = 0; i < size; ++i)
        objective += counts[i] * log_one_plus(product(i, multiplier));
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
    if (size > 100000) poll();
  }
  throw ConvergenceError("the Lagrange multiplier was not found in 300 Newton steps");
}

}  // namespace detail

// Counts are whole numbers; a value with count zero is ignored.
template <class Counts>
ScalarSolution solve_scalar(const double* values, Counts counts, Index size, double shift = 0) {
  const detail::PowerSums sums = detail::power_sums(values, counts, size, shift);
  if (std::isnan(sums.sum[1])) throw std::domain_error("the values are too large to add up");
  if (sums.sum[1] == 0) return {0, 0, 0, 0};
  const double sign = sums.sum[1] > 0 ? 1 : -1;
  if (sums.low == 0 || sums.high == 0) return {kInfinity, sign, 0, 0};
  if (detail::series_is_exact(sums)) return detail::solve_series(sums, sign);
  return detail::solve_bracketed(values, counts, size, shift, sums, sign);
}

template <class Counts>
ScalarSolution solve_adjusted_scalar(const double* values, Counts counts, Index size,
                                     double shift = 0) {
  Array g(size + 1), weights(size + 1);
  for (Index i = 0; i < size; ++i) g[i] = values[i] - shift, weights[i] = counts[i];
  const double n = sum(weights.data(), size);
  double mean = 0;
  WILKS_SIMD(reduction(+ : mean))
  for (Index i = 0; i < size; ++i) mean += weights[i] / n * g[i];
  g[size] = -adjustment(n) * mean;
  weights[size] = 1;
  ScalarSolution solution = solve_scalar(g.data(), std::as_const(weights).data(), size + 1);
  solution.sign = (g[size] < 0) - (g[size] > 0);
  return solution;
}

}  // namespace wilks
