#include "wilks/designs.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "wilks/bits.hpp"
#include "wilks/loops.hpp"

namespace wilks {

namespace {

// Labels within a span not much longer than the sample: one bit each, which stays in the cache.
std::vector<std::int64_t> encode_dense(const std::int64_t* labels, Index size, std::int64_t least,
                                       std::uint64_t span, Code* codes) {
  struct Word {
    std::uint32_t bits = 0;
    Code before = 0;
  };
  std::vector<Word> words(span / 32 + 1);
  for (Index i = 0; i < size; ++i) {
    const auto offset = static_cast<std::uint64_t>(labels[i] - least);
    // With few labels, writing every time would make each row wait for the one before.
    const std::uint32_t bit = std::uint32_t{1} << offset % 32;
    if (span >= 4096 || !(words[offset / 32].bits & bit)) words[offset / 32].bits |= bit;
  }
  std::vector<std::int64_t> distinct;
  for (std::size_t w = 0; w < words.size(); ++w) {
    words[w].before = static_cast<Code>(distinct.size());
    for (Mask rest = words[w].bits; rest; rest &= rest - 1) {
      distinct.push_back(least + static_cast<std::int64_t>(32 * w) + lowest_bit(rest));
    }
  }
  if (distinct.size() == span + 1) {  // none is skipped
    for (Index i = 0; i < size; ++i) codes[i] = static_cast<Code>(labels[i] - least);
    return distinct;
  }
  for (Index i = 0; i < size; ++i) {
    const auto offset = static_cast<std::uint64_t>(labels[i] - least);
    const Word word = words[offset / 32];
    codes[i] =
        word.before + static_cast<Code>(count_bits(word.bits & ((Mask{1} << offset % 32) - 1)));
  }
  return distinct;
}

// Open addressing. A slot is asked for well before it is needed, as each is a cache miss.
std::vector<std::int64_t> encode_hashed(const std::int64_t* labels, Index size, Code* codes) {
  struct Slot {
    std::int64_t label = 0;
    Code code = -1;
  };
  int bits = 10;
  std::vector<Slot> slots(std::size_t{1} << bits);
  std::vector<std::int64_t> distinct;
  const auto home = [&](std::int64_t label) {
    const auto key = static_cast<std::uint64_t>(label);
    return (key ^ key >> 32) * 0x9e3779b97f4a7c15 >> (64 - bits);
  };
  const auto find = [&](std::int64_t label) -> Slot& {
    std::size_t k = home(label);
    while (slots[k].code >= 0 && slots[k].label != label) k = (k + 1) & (slots.size() - 1);
    return slots[k];
  };
  for (Index i = 0; i < size; ++i) {
    if (i + 24 < size) prefetch(&slots[home(labels[i + 24])]);
    Slot& slot = find(labels[i]);
    if (slot.code < 0)
      slot = {labels[i], static_cast<Code>(distinct.size())}, distinct.push_back(labels[i]);
    codes[i] = slot.code;
    if (2 * distinct.size() > slots.size()) {
      slots.assign(std::size_t{1} << (bits += bits < 20 ? 2 : 1), Slot{});
      for (std::size_t k = 0; k < distinct.size(); ++k) {
        if (k + 24 < distinct.size()) prefetch(&slots[home(distinct[k + 24])]);
        find(distinct[k]) = {distinct[k], static_cast<Code>(k)};
      }
    }
    if (i % (1 << 20) == 0) poll();
  }
  return distinct;
}

// Rounded values are few, so a sparse table of them stays in the cache and seldom collides.
template <class Weights>
Tally tally_hashed(const std::int64_t* items, Weights weights, Index size) {
  struct Slot {
    std::int64_t item = 0;
    double total = -1;  // negative while the slot is free
  };
  int bits = 10;
  std::vector<Slot> slots(std::size_t{1} << bits);
  std::size_t used = 0;
  const auto find = [&](std::int64_t item) -> Slot& {
    const auto key = static_cast<std::uint64_t>(item);
    std::size_t k = (key ^ key >> 32) * 0x9e3779b97f4a7c15 >> (64 - bits);
    while (slots[k].item != item && slots[k].total >= 0) k = (k + 1) & (slots.size() - 1);
    return slots[k];
  };
  for (Index i = 0; i < size; ++i) {
    if (i % (1 << 22) == 0) poll();
    Slot& slot = find(items[i]);
    if (slot.total >= 0) {
      slot.total += weights[i];
      continue;
    }
    slot = {items[i], std::max<double>(weights[i], 0)};
    if (++used * (bits < 16 ? 16 : 2) > slots.size()) {
      std::vector<Slot> old(std::size_t{1} << ++bits);
      old.swap(slots);
      for (const Slot& each : old) {
        if (each.total >= 0) find(each.item) = each;
      }
    }
  }
  Tally result;
  for (const Slot& each : slots) {
    if (each.total >= 0) result.distinct.push_back(each.item), result.totals.push_back(each.total);
  }
  return result;
}

template <class Weights>
bool add_to_clusters(const double* values, Weights weights, const Code* codes, Index size,
                     double cut, bool linear, Index clusters, double* totals) {
  if (!codes) {
    for (Index i = 0; i < size; ++i) {
      totals[2 * i] = weights[i];
      totals[2 * i + 1] = weights[i] * (linear ? values[i] - cut : values[i] <= cut);
    }
    return true;
  }
  std::fill(totals, totals + 2 * clusters, 0.);
  for (Index i = 0; i < size; ++i) {
    if (codes[i] < 0 || codes[i] >= clusters) return false;
    if (i + 32 < size) prefetch(totals + 2 * std::clamp<Index>(codes[i + 32], 0, clusters - 1));
    double* total = totals + 2 * Index{codes[i]};
    total[0] += weights[i];
    total[1] += weights[i] * (linear ? values[i] - cut : values[i] <= cut);
    if (i % (1 << 22) == 0) poll();
  }
  return true;
}

}  // namespace

std::vector<std::int64_t> encode_labels(const std::int64_t* labels, Index size, Code* codes) {
  if (size == 0) return {};
  std::int64_t least = labels[0], most = labels[0];
  for (Index i = 0; i < size; ++i)
    least = std::min(least, labels[i]), most = std::max(most, labels[i]);
  const std::uint64_t span = static_cast<std::uint64_t>(most) - static_cast<std::uint64_t>(least);
  if (span / 16 > static_cast<std::uint64_t>(size)) return encode_hashed(labels, size, codes);
  return encode_dense(labels, size, least, span, codes);
}

Tally tally(const std::int64_t* items, const double* weights, Index size) {
  return weights ? tally_hashed(items, weights, size) : tally_hashed(items, UnitCounts{}, size);
}

bool cluster_totals(const double* values, const double* weights, const Code* codes, Index size,
                    double cut, bool linear, Index clusters, double* totals) {
  const auto add = [&](auto each) {
    return add_to_clusters(values, each, codes, size, cut, linear, clusters, totals);
  };
  return weights ? add(weights) : add(UnitCounts{});
}

void first_rows(const Code* codes, Index size, Index count, std::int64_t* rows) {
  std::fill(rows, rows + count, -1);
  std::vector<bool> seen(
      static_cast<std::size_t>(count));  // one bit each, which stays in the cache
  for (Index i = 0, left = count; i < size && left > 0; ++i) {
    if (codes[i] < 0 || codes[i] >= count) throw std::invalid_argument("a code is out of range");
    if (!seen[codes[i]]) seen[codes[i]] = true, rows[codes[i]] = i, --left;
  }
}

// Two arms are the commonest groups, and their places can stay in registers.
static void sort_into_two(const std::int64_t* items, const Code* codes, Index size,
                          std::int64_t* sorted, std::int64_t* starts) {
  Index zeros = 0, ones = 0, beyond = 0;
  WILKS_SIMD(reduction(+ : zeros, ones, beyond))
  for (Index i = 0; i < size; ++i) {
    zeros += codes[i] == 0, ones += codes[i] == 1, beyond += codes[i] > 1;
  }
  if (beyond) throw std::invalid_argument("a group's code is out of range");
  starts[0] = 0, starts[1] = zeros, starts[2] = zeros + ones;
  for (Index i = 0, first = 0, second = zeros; i < size; ++i) {
    const Index code = codes[i];
    if (code < 0) continue;
    sorted[first + code * (second - first)] = items ? items[i] : i;
    first += 1 - code, second += code;
  }
}

void sort_by_code(const std::int64_t* items, const Code* codes, Index size, Index groups,
                  std::int64_t* sorted, std::int64_t* starts) {
  if (groups == 2) return sort_into_two(items, codes, size, sorted, starts);
  std::fill(starts, starts + groups + 1, 0);
  for (Index i = 0; i < size; ++i) {
    if (codes[i] >= groups) throw std::invalid_argument("a group's code is out of range");
    if (codes[i] >= 0) ++starts[codes[i] + 1];
  }
  std::partial_sum(starts, starts + groups + 1, starts);
  std::vector<std::int64_t> next(starts, starts + groups);
  for (Index i = 0; i < size; ++i) {
    if (codes[i] < 0) continue;
    const std::int64_t place = next[codes[i]]++;
    prefetch(sorted + std::min<std::int64_t>(place + 16, size - 1));
    sorted[place] = items ? items[i] : i;
  }
}

WeightedSplit split_weighted(const double* values, const double* weights, Index size, double low,
                             double high) {
  WeightedSplit result;
  double kept_values[kPassRows], kept_weights[kPassRows];
  for (Index start = 0; start < size; start += kPassRows) {
    const Index kept = loops->passes.select_weighted(values + start, weights + start,
                                                     std::min(kPassRows, size - start), low, high,
                                                     kept_values, kept_weights, result.below);
    result.values.insert(result.values.end(), kept_values, kept_values + kept);
    result.weights.insert(result.weights.end(), kept_weights, kept_weights + kept);
  }
  return result;
}

}  // namespace wilks
