#pragma once

#include <cfloat>
#include <cstring>

#include "masks.hpp"
#include "wilks/loops.hpp"

namespace wilks {
namespace {

// Beyond this, sums and differences of values could overflow.
constexpr double kLargest = 1e307;
constexpr Index kAhead = 512;  // a page of values, where the processor's own prefetching stops
constexpr Index kFew = 6;

struct Passes final : PassLoops {
  Split split(const double* values, Index size, double low, double high, double* inside,
              double* copy) const override {
    Split result{0, 0, 0, 0, true};
    const Blocks blocks(values, size);
    for (Index start = 0; start < size; start += kMaskWidth) {
      const double* block = blocks.at(start);
      const Mask valid = blocks.valid(start);
      if (start + kAhead + kMaskWidth <= size) {
        for (Index i = 0; i < kMaskWidth; i += 8) prefetch(values + start + kAhead + i);
      }
      const Mask below = mask_below<false>(block, low) & valid;
      Mask near = mask_below<true>(block, high) & ~below & valid;
      result.finite &= all_within(block, kLargest);
      result.below += count_bits(below);
      if (copy && blocks.full(start)) {
        std::memcpy(copy + start, block, sizeof(double) * kMaskWidth);
      } else if (copy) {
        for (Index i = start; i < size; ++i) copy[i] = values[i];
      }
      if (count_bits(near) > kFew) {  // as under a tie, which two more masks count sooner
        const Mask at_low = near & mask_below<true>(block, low);
        const Mask at_high = near & ~at_low & ~mask_below<false>(block, high);
        result.at_low += count_bits(at_low), result.at_high += count_bits(at_high);
        near &= ~(at_low | at_high);
      }
      for (; near; near &= near - 1) {
        const double value = inside[result.inside] = block[lowest_bit(near)];
        const bool is_low = value == low, is_high = !is_low & (value == high);
        result.at_low += is_low, result.at_high += is_high, result.inside += !(is_low | is_high);
      }
    }
    return result;
  }

  Copied copy_numbers(const double* values, Index size, double* copy, bool* kept) const override {
    Copied result{0, 0, 1, 0};
    for (Index start = 0; start < size; start += kBlockRows) {
      const Index stop = size - start < kBlockRows ? size : start + kBlockRows;
      double least = result.least, largest = result.largest, infinite = 0;
      WILKS_SIMD(reduction(min : least) reduction(max : largest) reduction(+ : infinite))
      for (Index i = start; i < stop; ++i) {
        const double value = values[i] == values[i] ? values[i] : 1;
        const double magnitude = value < 0 ? -value : value;
        const double finite = magnitude <= DBL_MAX ? magnitude : 0;
        least = value < least ? value : least;
        largest = finite > largest ? finite : largest;
        infinite += magnitude <= DBL_MAX ? 0 : 1;
      }
      result.least = least, result.largest = largest;
      result.infinite += static_cast<Index>(infinite);
      Index next = result.kept;
      for (Index i = start; i < stop; ++i) {
        const double value = values[i], capped = value < kLargest ? value : kLargest;
        copy[next] = capped > -kLargest ? capped : -kLargest;
        next += kept[i] = value == value;
      }
      result.kept = next;
    }
    return result;
  }

  Index select_weighted(const double* values, const double* weights, Index size, double low,
                        double high, double* kept_values, double* kept_weights,
                        double& below) const override {
    double under = 0;
    WILKS_SIMD(reduction(+ : under))
    for (Index i = 0; i < size; ++i) {
      const double weight = weights[i];
      under += values[i] < low ? weight : 0;
    }
    below += under;
    Index kept = 0;
    const Blocks blocks(values, size);
    for (Index start = 0; start < size; start += kMaskWidth) {
      const double* block = blocks.at(start);
      const Mask inside = mask_below<true>(block, high) & ~mask_below<false>(block, low);
      for (Mask rest = inside & blocks.valid(start); rest; rest &= rest - 1, ++kept) {
        const int i = lowest_bit(rest);
        kept_values[kept] = block[i], kept_weights[kept] = weights[start + i];
      }
    }
    return kept;
  }

  Index select_pairs(const double* x, const double* y, Index size, const Cross& cross,
                     double* kept_x, double* kept_y, double* corners) const override {
    Index kept = 0, outside[4] = {};
    const auto [x_low, x_high, y_low, y_high] = cross;
    const Blocks x_blocks(x, size), y_blocks(y, size);
    for (Index start = 0; start < size; start += kMaskWidth) {
      const double *xs = x_blocks.at(start), *ys = y_blocks.at(start);
      const Mask valid = x_blocks.valid(start);
      const Mask left = mask_below<false>(xs, x_low) & valid;
      const Mask right = ~mask_below<true>(xs, x_high) & valid;
      const Mask down = mask_below<false>(ys, y_low), up = ~mask_below<true>(ys, y_high);
      outside[0] += count_bits(left & down), outside[1] += count_bits(left & up);
      outside[2] += count_bits(right & down), outside[3] += count_bits(right & up);
      for (Mask rest = valid & ~((left | right) & (down | up)); rest; rest &= rest - 1, ++kept) {
        const int i = lowest_bit(rest);
        kept_x[kept] = xs[i], kept_y[kept] = ys[i];
      }
    }
    for (int k = 0; k < 4; ++k) corners[k] += static_cast<double>(outside[k]);
    return kept;
  }
};

}  // namespace
}  // namespace wilks
