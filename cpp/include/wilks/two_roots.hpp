// A difference of two quantiles, from their signed roots r and s and the correlation between them.
#pragma once

#include <utility>

#include "wilks/common.hpp"

namespace wilks {

// The signed binomial root at each of the `count` running totals of n, or with `middles` at the
// `count - 1` points between them. `size` is the effective number of observations.
void rung_roots(const double* cumulative, Index count, double n, double p, double size,
                bool middles, double* roots);

// Ascending values, and a root for each that rises too.
struct Rungs {
  const double *values, *roots;
  Index size;
};

// The values of `up` and `down` that are farthest apart while (r^2 - 2 rho r s + s^2) / (1 - rho^2)
// is at most reach^2. With `lines`, the roots are linear between the values.
std::pair<double, double> two_roots_end(const Rungs& up, const Rungs& down, double rho,
                                        double reach, bool lines);

// With linear roots, the least such cost at which up's value is at least theta above down's.
double two_roots_cost(const Rungs& up, const Rungs& down, double rho, double theta);

}  // namespace wilks
