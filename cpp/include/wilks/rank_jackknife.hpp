// Yang and Zhao's jackknife for a difference of quantiles, from a window of each sample.
#pragma once

#include "wilks/common.hpp"
#include "wilks/loops.hpp"

namespace wilks {

// A step function's value, and a stretch of theta on which it holds.
struct Piece {
  double value, left, right;
};

// y is the reference sample, and its window holds every rank at which the kernel varies.
// x's window holds every value within `margin` of y's window moved by theta.
struct RankProblem {
  Window x, y;
  double m, n, p, bandwidth, margin;
  const KernelLoops& kernel;
};

// The estimating equation at theta.
Piece rank_equation(const RankProblem& problem, double theta, double side);

// The signed root of -2 log R at theta. Each pseudo-value is T + (N - 1)(T - T_i), with the
// difference formed directly.
Piece rank_jackknife_root(const RankProblem& problem, double theta, double side);

}  // namespace wilks
