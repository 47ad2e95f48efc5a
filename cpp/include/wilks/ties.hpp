// From sorted values to distinct ones with their counts.
#pragma once

#include "wilks/common.hpp"

namespace wilks {

// Turns ascending values into a Window, in place. Returns the number of distinct values.
Index collapse_ties(double* values, Index size, double* cumulative);

// From the ascending times that ended and those that were censored: each distinct time that ended
// (in place), how many did, and how many were still at risk. Returns the number of those times.
Index risk_table(double* ended, Index size, const double* censored, Index censored_size,
                 double* deaths, double* at_risk);

}  // namespace wilks
