// From sorted values to distinct ones with their counts.
#pragma once

#include "wilks/common.hpp"

namespace wilks {

// Turns ascending values into a Window, in place. Returns the number of distinct values.
Index collapse_ties(double* values, Index size, double* cumulative);

}  // namespace wilks
