// Passes over paired observations that keep only what matters near a pair of quantiles.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "wilks/masks.hpp"
#include "wilks/vector_math.hpp"

namespace wilks {

// A strip of x and a strip of y, which cross.
struct Cross {
  double x_low, x_high, y_low, y_high;

  bool contains(const Cross& other) const {
    return x_low <= other.x_low && other.x_high <= x_high && y_low <= other.y_low &&
           other.y_high <= y_high;
  }
};

// Pairs outside both strips, by quadrant: the index is 2 (x is above) + (y is above).
using Corners = std::array<double, 4>;

struct Pairs {
  const double *x, *y;
  Index size;
  Corners corners;
};

// Fills x and y with the pairs inside either strip, in their order.
inline Pairs select_pairs(const Pairs& pairs, const Cross& cross, std::vector<double>& x,
                          std::vector<double>& y) {
  x.clear(), y.clear();
  std::array<Index, 4> corners{};
  const Blocks x_blocks(pairs.x, pairs.size), y_blocks(pairs.y, pairs.size);
  for (Index start = 0; start < pairs.size; start += kMaskWidth) {
    const double *xs = x_blocks.at(start), *ys = y_blocks.at(start);
    const Mask valid = x_blocks.valid(start);
    const Mask left = mask_below<false>(xs, cross.x_low) & valid;
    const Mask right = ~mask_below<true>(xs, cross.x_high) & valid;
    const Mask down = mask_below<false>(ys, cross.y_low), up = ~mask_below<true>(ys, cross.y_high);
    corners[0] += count_bits(left & down), corners[1] += count_bits(left & up);
    corners[2] += count_bits(right & down), corners[3] += count_bits(right & up);
    for (Mask rest = valid & ~((left | right) & (down | up)); rest; rest &= rest - 1) {
      const int i = lowest_bit(rest);
      x.push_back(xs[i]), y.push_back(ys[i]);
    }
  }
  Pairs selected{x.data(), y.data(), static_cast<Index>(x.size()), pairs.corners};
  for (int k = 0; k < 4; ++k) selected.corners[k] += static_cast<double>(corners[k]);
  return selected;
}

struct Cell {
  double x, y, count;
};

// The distinct pairs and their counts, after moving each coordinate outside its strip to infinity.
inline std::vector<Cell> tabulate_pairs(const double* x, const double* y, Index size,
                                        const Cross& cross) {
  const auto banish = [](double value, double low, double high) {
    const double above = value > high ? kInfinity : value + 0.;  // + 0 turns -0 into 0
    return value < low ? -kInfinity : above;
  };
  int bits = 10;
  std::vector<Cell> slots(std::size_t{1} << bits);  // open addressing; count 0 marks a free slot
  const auto find = [&](double a, double b) -> Cell& {
    auto hash = bit_cast<std::uint64_t>(a), other = bit_cast<std::uint64_t>(b);
    hash =
        (hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15 + (other ^ (other >> 32)) * 0xc2b2ae3d27d4eb4f;
    for (std::size_t k = hash >> (64 - bits);; k = (k + 1) & (slots.size() - 1)) {
      if (slots[k].count == 0 || (slots[k].x == a && slots[k].y == b)) return slots[k];
    }
  };
  std::size_t used = 0;
  double xs[256], ys[256];
  for (Index start = 0; start < size; start += 256) {
    const Index block = std::min<Index>(256, size - start);
    for (Index i = 0; i < block; ++i) {
      xs[i] = banish(x[start + i], cross.x_low, cross.x_high);
      ys[i] = banish(y[start + i], cross.y_low, cross.y_high);
    }
    for (Index i = 0; i < block; ++i) {
      Cell& cell = find(xs[i], ys[i]);
      used += cell.count == 0;
      cell = {xs[i], ys[i], cell.count + 1};
    }
    if (2 * used > slots.size()) {
      std::vector<Cell> old(std::size_t{1} << ++bits);
      old.swap(slots);
      for (const Cell& cell : old) {
        if (cell.count > 0) find(cell.x, cell.y) = cell;
      }
    }
    if (start % 65536 == 0) poll();
  }
  const auto is_free = [](const Cell& cell) { return cell.count == 0; };
  slots.erase(std::remove_if(slots.begin(), slots.end(), is_free), slots.end());
  return slots;
}

}  // namespace wilks
