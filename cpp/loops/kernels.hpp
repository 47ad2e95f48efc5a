#pragma once

#include "wilks/kernels.hpp"
#include "wilks/loops.hpp"

namespace wilks {
namespace {

template <class Kernel>
struct Smoothing final : KernelLoops {
  double sum(const double* values, const double* cumulative, Index size, double point,
             double h) const override {
    const double inverse = 1 / h;
    double total = 0;
    WILKS_SIMD(reduction(+ : total))
    for (Index i = 0; i < size; ++i) {
      total += (cumulative[i + 1] - cumulative[i]) * Kernel::cdf((point - values[i]) * inverse);
    }
    return total;
  }

  double fill(const double* values, Index size, double t, double h, double p, double* g,
              double* densities) const override {
    const double inverse = 1 / h;
    double total = 0;
    WILKS_SIMD(reduction(+ : total))
    for (Index i = 0; i < size; ++i) {
      const double u = (t - values[i]) * inverse, below = Kernel::cdf(u);
      densities[i] = Kernel::density(u), g[i] = below - p, total += below;
    }
    return total;
  }

  double rank_sum(const RankScale& scale, const double* ranks, const double* counts,
                  Index size) const override {
    const RankKernel<Kernel> kernel(scale.n, scale.p, scale.h);
    const double p = scale.p;
    double total = 0;
    WILKS_SIMD(reduction(+ : total))
    for (Index i = 0; i < size; ++i) total += counts[i] * (kernel.value(ranks[i]) - p);
    return total;
  }

  SumPair rank_changes(const RankScale& scale, double* ranks, const double* counts, Index size,
                       double* steps) const override {
    const RankKernel<Kernel> kernel(scale.n, scale.p, scale.h);
    const double p = scale.p;
    double total = 0, change = 0;
    WILKS_SIMD(reduction(+ : total, change))
    for (Index i = 0; i < size; ++i) {
      const double rank = ranks[i], if_below = counts[i] * kernel.change_if_below(rank);
      ranks[i] = kernel.value(rank) - p;
      steps[i] = counts[i] * kernel.change_if_above(rank) - if_below;
      total += counts[i] * ranks[i], change += if_below;
    }
    return {total, change};
  }
};

}  // namespace
}  // namespace wilks
