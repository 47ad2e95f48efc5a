// Liu's smoothed empirical likelihood for a difference of paired quantiles.
#pragma once

#include <array>

#include "wilks/kernel_choice.hpp"
#include "wilks/pairs.hpp"

namespace wilks {

struct PairedProblem {
  Pairs all, near;  // `near` is `all` cut down to `near_cross`
  Cross near_cross;
  double p;
  std::array<double, 2> bandwidths;
  bool adjusted;
  ChosenKernel kernel;
};

// The least -2 log R over t1. The search walks out from `start`, at first by `step`.
double paired_profile(const PairedProblem& problem, double difference, double start, double step);

// About how far from the estimate the root reaches z on that side, or NaN.
double guess_paired_end(const PairedProblem& problem, const std::array<double, 2>& quantiles,
                        const std::array<double, 2>& errors, double side, double z);

}  // namespace wilks
