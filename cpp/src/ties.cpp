#include "wilks/ties.hpp"

namespace wilks {

Index collapse_ties(double* values, Index size, double* cumulative) {
  Index distinct = 0;
  double previous = kInfinity;
  for (Index i = 0; i < size; ++i) {
    const double value = values[i];
    values[distinct] = value, cumulative[distinct] = static_cast<double>(i);
    distinct += value != previous;
    previous = value;
  }
  cumulative[distinct] = static_cast<double>(size);
  return distinct;
}

}  // namespace wilks
