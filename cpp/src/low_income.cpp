#include "wilks/low_income.hpp"

#include "wilks/kernel_choice.hpp"
#include "wilks/kernel_sums.hpp"

namespace wilks {

void quantile_shifts(const Window& window, double n, double p, double g, double* shifts) {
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

void low_income_pseudo_values(int kernel_code, const Window& window, const double* shifts, double h,
                              double* pseudo) {
  const Index size = window.size + 1;
  const auto points = buffer(size), sums = buffer(size);
  points[0] = 0;
  std::copy_n(shifts, window.size, points.get() + 1);
  // The values far below add the same to every sum, and would only cost digits.
  const double lowest = *std::min_element(points.get(), points.get() + size);
  const Index skip = first_not_below(window, lowest - choose_kernel(kernel_code).reach * h);
  const Window rest{window.values + skip, window.cumulative + skip, window.size - skip};
  kernel_sums(kernel_code, rest, points.get(), size, h, sums.get());
  with_kernel(kernel_code, [&](auto kernel) {
    for (Index i = 0; i < window.size; ++i) {
      pseudo[i] = kernel.cdf((shifts[i] - window.values[i]) / h) - (sums[i + 1] - sums[0]);
    }
  });
}

}  // namespace wilks
