// The two-sample profile from windows of sorted values: its statistic, and an interval's end.
#pragma once

#include <cstdint>
#include <utility>

#include "wilks/common.hpp"

namespace wilks {

// A sample of n around its quantile `centre`. Each value has two knots, `inset` inside the ends of
// its tie: 0.5 gives the broken line through (i - 1/2)/n, and 0 the steps.
struct Around {
  Window window;
  double n, centre, inset;
};

// The statistic for a difference `total` to that side of the estimate.
double profile_statistic(const Around& x, const Around& y, double p, int side, double total);

// The two quantiles that are farthest apart, to that side, at a cost of at most `limit`. The
// windows must reach a knot beyond the limit, or the end of their samples.
std::pair<double, double> profile_end(const Around& x, const Around& y, double p, int side,
                                      double limit);

// One sample of each problem in a batch: sorted rows within `values`, and their quantiles.
struct Rows {
  const double* values;
  const std::int64_t *starts, *sizes;
  const double *centres, *insets;
};

// For each problem, the statistic for a difference that lies its gap beyond the estimate.
void profile_statistics(const Rows& x, const Rows& y, double p, const double* gaps, Index count,
                        double* out);

// For each problem, the difference at its end on that side.
void profile_ends(const Rows& x, const Rows& y, double p, int side, const double* limits,
                  Index count, double* out);

}  // namespace wilks
