// The delete-one-cluster jackknife of a ratio of two totals.
#pragma once

#include "wilks/designs.hpp"

namespace wilks {

// Each cluster's weight and total, side by side. Null repeats are all one, and null strata all 0.
struct ClusterSums {
  const double *sums, *repeats;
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

// Writes the scores and then their influences on the variance: for the clusters into `terms`, and
// for each stratum's clusters without weight into `background`. `held` gets each stratum's
// clusters.
ScoreSummary cluster_scores(const ClusterSums& clusters, const StratumSizes& strata, bool is_share,
                            double* terms, double* background, double* held);

}  // namespace wilks
