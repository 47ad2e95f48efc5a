// Jackknife pseudo-values of the smoothed low-income proportion.
#pragma once

#include "wilks/common.hpp"

namespace wilks {

// How far the smoothed quantile moves when one observation of each value is dropped. The quantile
// is the lowest value plus each gap times K((p - F) / g), so only the gaps' weights change.
void quantile_shifts(const Window& window, double n, double p, double g, double* shifts);

// The window's values are measured from the line, which moves by shifts[i] without value i.
void low_income_pseudo_values(int kernel_code, const Window& window, const double* shifts, double h,
                              double* pseudo);

}  // namespace wilks
