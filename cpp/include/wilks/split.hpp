// One pass that copies a sample, checks it, and takes out the values in a window.
#pragma once

#include <cstring>

#include "wilks/masks.hpp"

namespace wilks {

// Beyond this, sums and differences of values could overflow.
inline constexpr double kLargest = 1e307;

// Values equal to a bound are counted, not taken out, so a heavy tie costs no memory.
struct Split {
  Index inside = 0, below = 0, at_low = 0, at_high = 0;
  bool finite = true;
};

// `inside` has room for `size` values. `copy` may be null.
inline Split split(const double* values, Index size, double low, double high, double* inside,
                   double* copy) {
  Split result;
  const Blocks blocks(values, size);
  for (Index start = 0; start < size; start += kMaskWidth) {
    const double* block = blocks.at(start);
    const Mask valid = blocks.valid(start);
    const Mask below = mask_below<false>(block, low), to_low = mask_below<true>(block, low);
    const Mask under_high = mask_below<false>(block, high), to_high = mask_below<true>(block, high);
    const Mask finite = mask_below<true>(block, kLargest) & ~mask_below<false>(block, -kLargest);
    result.finite &= finite == ~Mask{0};
    result.below += count_bits(below & valid);
    result.at_low += count_bits(to_low & ~below & valid);
    result.at_high += count_bits(to_high & ~under_high & ~to_low & valid);
    if (copy && blocks.full(start)) {
      std::memcpy(copy + start, block, sizeof(double) * kMaskWidth);
    } else if (copy) {
      std::copy(values + start, values + size, copy + start);
    }
    for (Mask rest = under_high & ~to_low & valid; rest; rest &= rest - 1) {
      inside[result.inside++] = block[lowest_bit(rest)];
    }
  }
  return result;
}

// Turns ascending values into a Window, in place. Returns the number of distinct values.
inline Index collapse_ties(double* values, Index size, double* cumulative) {
  Index distinct = 0;
  double previous = kInfinity;
  for (Index i = 0; i < size; ++i) {
    const double value = values[i];
    values[distinct] = value, cumulative[distinct] = static_cast<double>(i);
    distinct += value != previous;
    previous = value;
  }
  cumulative[distinct] = static_cast<double>(size);
  return distinct;
}

}  // namespace wilks
