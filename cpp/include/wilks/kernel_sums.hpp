// The sum of count * K((point - value) / h) over a window, at many points, in linear time.
#pragma once

#include <algorithm>

#include "wilks/common.hpp"

namespace wilks {

inline Index first_not_below(const Window& window, double bound) {
  return std::lower_bound(window.values, window.values + window.size, bound) - window.values;
}

inline Index first_above(const Window& window, double bound) {
  return std::upper_bound(window.values, window.values + window.size, bound) - window.values;
}

// Observations below the window are left out, so that their number costs no digits.
// Points may come in any order, but sorted ones are much faster.
void kernel_sums(int kernel_code, const Window& window, const double* points, Index size, double h,
                 double* sums);

}  // namespace wilks
