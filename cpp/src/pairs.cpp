#include "wilks/pairs.hpp"

#include <algorithm>

#include "wilks/vector_math.hpp"

namespace wilks {

Pairs select_pairs(const Pairs& pairs, const Cross& cross, std::vector<double>& x,
                   std::vector<double>& y) {
  x.clear(), y.clear();
  Corners corners = pairs.corners;
  double kept_x[kPassRows], kept_y[kPassRows];
  for (Index start = 0; start < pairs.size; start += kPassRows) {
    const Index kept = loops->passes.select_pairs(pairs.x + start, pairs.y + start,
                                                  std::min(kPassRows, pairs.size - start), cross,
                                                  kept_x, kept_y, corners.data());
    x.insert(x.end(), kept_x, kept_x + kept), y.insert(y.end(), kept_y, kept_y + kept);
  }
  return {x.data(), y.data(), static_cast<Index>(x.size()), corners};
}

std::vector<Cell> tabulate_pairs(const double* x, const double* y, Index size, const Cross& cross) {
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
