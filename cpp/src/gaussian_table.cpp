#include <cmath>

#include "wilks/kernels.hpp"

namespace wilks {

const Gaussian::Table Gaussian::table = [] {
  Table filled;
  for (int i = 0; i <= 2 * kHalf; ++i) {
    const double x = (i - kHalf) * (1. / kPerUnit);
    filled.cdf[i] = 0.5 * std::erfc(-x * 0.707106781186547524401);
    filled.density[i] = 0.398942280401432677940 * std::exp(-0.5 * x * x);
  }
  return filled;
}();

}  // namespace wilks
