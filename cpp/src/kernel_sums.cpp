#include "wilks/kernel_sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "wilks/kernel_choice.hpp"

namespace wilks {
namespace {

template <class Kernel>
double direct_sum(const Window& window, double point, double h) {
  const Index first = first_not_below(window, point - Kernel::reach * h);
  const Index last = first_above(window, point + Kernel::reach * h);
  const double sum = loops->kernels[AllKernels<KernelSwitch>::code_of<Kernel>()]->sum(
      window.values + first, window.cumulative + first, last - first, point, h);
  return (window.cumulative[first] - window.cumulative[0]) + sum;
}

// Keeps the moments, about the first point, of the values inside the kernel as it slides.
template <class Kernel>
void sliding_sums(const Window& window, const double* points, Index size, double h, double* sums) {
  constexpr int kDegree = 2 * Kernel::terms - 1;
  const double centre = points[0];
  std::array<double, kDegree + 1> moments{};
  const auto include = [&](Index i, double sign) {
    const double u = (centre - window.values[i]) / h;
    double term = sign * window.count(i);
    for (double& moment : moments) moment += term, term *= u;
  };
  Index first = first_not_below(window, centre), last = first;
  for (Index k = 0; k < size; ++k) {
    const double point = points[k];
    while (last < window.size && window.values[last] - point < h) include(last++, 1);
    while (first > 0 && point - window.values[first - 1] < h) include(--first, 1);
    while (first < last && point - window.values[first] >= h) include(first++, -1);
    while (last > first && window.values[last - 1] - point >= h) include(--last, -1);

    auto moved = moments;  // the moments about this point, by Pascal's triangle
    const double delta = (point - centre) / h;
    for (int row = 0; row < kDegree; ++row) {
      for (int j = kDegree; j > row; --j) moved[j] += delta * moved[j - 1];
    }
    double sum = 0.5 * moved[0];
    for (int j = 0; j < Kernel::terms; ++j) sum += Kernel::odd[j] * moved[2 * j + 1];
    sums[k] = (window.cumulative[first] - window.cumulative[0]) + sum;
  }
}

// Taylor series about the first point: the Gaussian's derivatives are Hermite functions.
void hermite_sums(const Window& window, const double* points, Index size, double h, double* sums) {
  constexpr int kTerms = 22;  // exact to rounding within half a bandwidth
  const double centre = points[0], reach = Gaussian::reach * h;
  std::array<double, kTerms> derivatives{};
  const Index last = first_above(window, centre + reach);
  for (Index i = first_not_below(window, centre - reach); i < last; ++i) {
    const double u = (centre - window.values[i]) / h;
    double current = window.count(i) * Gaussian::density(u), previous = 0;
    for (int k = 0; k < kTerms; ++k) {
      derivatives[k] += current;
      const double next = -u * current - k * previous;
      previous = current, current = next;
    }
  }
  const double base = direct_sum<Gaussian>(window, centre, h);
  for (Index i = 0; i < size; ++i) {
    const double delta = (points[i] - centre) / h;
    double series = 0;
    for (int k = kTerms - 1; k >= 0; --k) series = (series + derivatives[k]) * (delta / (k + 1));
    sums[i] = base + series;
  }
}

template <class Kernel>
void sums_in_runs(const Window& window, const double* points, Index size, double h, double* sums) {
  for (Index start = 0, end; start < size; start = end) {
    for (end = start + 1; end < size && std::abs(points[end] - points[start]) <= h / 2;) ++end;
    if (end - start < 16) {
      for (Index k = start; k < end; ++k) sums[k] = direct_sum<Kernel>(window, points[k], h);
    } else if constexpr (Kernel::polynomial) {
      sliding_sums<Kernel>(window, points + start, end - start, h, sums + start);
    } else {
      hermite_sums(window, points + start, end - start, h, sums + start);
    }
    poll();
  }
}

}  // namespace

void kernel_sums(int kernel_code, const Window& window, const double* points, Index size, double h,
                 double* sums) {
  with_kernel(kernel_code,
              [&](auto kernel) { sums_in_runs<decltype(kernel)>(window, points, size, h, sums); });
}

}  // namespace wilks
