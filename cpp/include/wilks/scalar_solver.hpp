// Empirical likelihood for one estimating equation: the test of E(value - shift) = 0.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "wilks/common.hpp"
#include "wilks/loops.hpp"

namespace wilks {

struct ScalarSolution {
  double statistic;   // -2 log R; infinite when zero is not inside the values' range
  double sign;        // of the mean
  double multiplier;  // zero when the statistic is infinite
  int iterations;

  double signed_root() const { return sign * std::sqrt(statistic); }
};

// The adjusted likelihood adds the point -adjustment(n) times the mean.
inline double adjustment(double n) { return std::max(1., std::log(n) / 2); }

// Counts are whole numbers; a value with count zero is ignored.
ScalarSolution solve_scalar(const Equation& equation);

ScalarSolution solve_adjusted_scalar(const Equation& equation);

// Of the values within `radius` of the centre: the sums of their distances' powers 0 to 8.
struct Bulk {
  std::array<double, 9> sums{};
  std::vector<double> outliers;  // the other values
};

Bulk split_off_outliers(const double* values, Index size, double centre, double radius);

}  // namespace wilks
