// Passes over samples that have weights or clusters.
#pragma once

#include <cstdint>
#include <vector>

#include "wilks/common.hpp"

namespace wilks {

using Code = std::int32_t;

// Returns the distinct labels, and writes each row's position among them.
std::vector<std::int64_t> encode_labels(const std::int64_t* labels, Index size, Code* codes);

struct Tally {
  std::vector<std::int64_t> distinct;
  std::vector<double> totals;
};

// The distinct items, in any order, and the total weight of each. Null weights are all one.
Tally tally(const std::int64_t* items, const double* weights, Index size);

// Adds each row's weight to totals[2 c], and to totals[2 c + 1] times its term: whether the value
// is at most `cut`, or with `linear` the value less `cut`. Returns false for a code out of range.
// Null weights are all one, and with null codes each row is a cluster.
bool cluster_totals(const double* values, const double* weights, const Code* codes, Index size,
                    double cut, bool linear, Index clusters, double* totals);

// Writes the first row that has each of `count` codes, or -1.
void first_rows(const Code* codes, Index size, Index count, std::int64_t* rows);

// A stable counting sort of `items`, or of the row numbers if that is null. Rows with a negative
// code are left out. `starts` has one more entry than there are groups.
void sort_by_code(const std::int64_t* items, const Code* codes, Index size, Index groups,
                  std::int64_t* sorted, std::int64_t* starts);

struct WeightedSplit {
  std::vector<double> values, weights;
  double below = 0;
};

// The rows with values from low to high, and the weight of those below.
WeightedSplit split_weighted(const double* values, const double* weights, Index size, double low,
                             double high);

}  // namespace wilks
