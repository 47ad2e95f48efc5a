// Passes over paired observations that keep only what matters near a pair of quantiles.
#pragma once

#include <array>
#include <vector>

#include "wilks/common.hpp"
#include "wilks/loops.hpp"

namespace wilks {

inline bool contains(const Cross& outer, const Cross& inner) {
  return outer.x_low <= inner.x_low && inner.x_high <= outer.x_high && outer.y_low <= inner.y_low &&
         inner.y_high <= outer.y_high;
}

// Pairs outside both strips, by quadrant: the index is 2 (x is above) + (y is above).
using Corners = std::array<double, 4>;

struct Pairs {
  const double *x, *y;
  Index size;
  Corners corners;
};

// Fills x and y with the pairs inside either strip, in their order.
Pairs select_pairs(const Pairs& pairs, const Cross& cross, std::vector<double>& x,
                   std::vector<double>& y);

struct Cell {
  double x, y, count;
};

// The distinct pairs and their counts, after moving each coordinate outside its strip to infinity.
std::vector<Cell> tabulate_pairs(const double* x, const double* y, Index size, const Cross& cross);

}  // namespace wilks
