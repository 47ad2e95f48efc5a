// The delete-one-cluster jackknife of a ratio of two totals.
#pragma once

#include "wilks/designs.hpp"

namespace wilks {

// Each cluster's weight and total, side by side. Null repeats are all one, and null strata all 0.
struct ClusterSums {
  double* sums;
  const double* repeats;
  const Code* strata;
  Index size;
};

// For each stratum, its clusters (with or without weight), and the share that was not sampled.
struct StratumSizes {
  const double *clusters, *unsampled;
  Index size;
};

struct ScoreSummary {
  double ratio, variance, skewness, even, beyond, unsampled, instability;
};

// Overwrites each cluster's two sums with its score and its influence on the variance, since fresh
// memory costs more than the arithmetic. `background` gets the scores and then the influences of
// each stratum's clusters without weight, and `held` each stratum's clusters.
ScoreSummary cluster_scores(const ClusterSums& clusters, const StratumSizes& strata, bool is_share,
                            double* background, double* held);

}  // namespace wilks
