// Jackknife pseudo-values of the smoothed low-income proportion.
#pragma once

#include "wilks/kernel_sums.hpp"

namespace wilks {

// How far the smoothed quantile moves when one observation of each value is dropped. The quantile
// is the lowest value plus each gap times K((p - F) / g), so only the gaps' weights change.
inline void quantile_shifts(const Window& window, double n, double p, double g, double* shifts) {
  const RankKernel<Epanechnikov> kernel(n, p, g);
  double if_lowest = 0;
  shifts[0] = 0;
  for (Index i = 1; i < window.size; ++i) {
    const double gap = window.values[i] - window.values[i - 1], rank = window.cumulative[i];
    const double if_below = gap * kernel.change_if_below(rank);
    if_lowest += if_below;
    shifts[i] = shifts[i - 1] + (gap * kernel.change_if_above(rank) - if_below);
  }
  for (Index i = 0; i < window.size; ++i) shifts[i] += if_lowest;
}

// The window's values are measured from the line, which moves by shifts[i] without value i.
template <class Kernel>
void low_income_pseudo_values(const Window& window, const double* shifts, double h,
                              double* pseudo) {
  Array points(window.size + 1), sums(window.size + 1);
  points[0] = 0;
  std::copy_n(shifts, window.size, points.data() + 1);
  // The values far below add the same to every sum, and would only cost digits.
  const double lowest = *std::min_element(points.data(), points.data() + points.size());
  const Index skip = detail::first_not_below(window, lowest - Kernel::reach * h);
  const Window rest{window.values + skip, window.cumulative + skip, window.size - skip};
  kernel_sums<Kernel>(rest, points.data(), points.size(), h, sums.data());
  for (Index i = 0; i < window.size; ++i) {
    pseudo[i] = Kernel::cdf((shifts[i] - window.values[i]) / h) - (sums[i + 1] - sums[0]);
  }
}

}  // namespace wilks
