// Thomas and Grunkemeier's likelihood for the share that outlives a time.
#pragma once

#include "wilks/common.hpp"

namespace wilks {

// For each time with an event: the weight that ended then, and the weight at risk.
struct RiskTable {
  const double* ended;
  const double* at_risk;
};

// For each event from `first` to before `last`: the signed root of the hypothesis that the share
// `target` outlives it, when only `part` of its weight has ended. It is positive where the curve is
// lower. `survival` is the curve's height before `first`. Only the last may empty its risk set.
void curve_roots(const RiskTable& table, Index first, Index last, double part, double survival,
                 double target, double* roots);

}  // namespace wilks
