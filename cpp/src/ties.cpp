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

Index risk_table(double* ended, Index size, const double* censored, Index censored_size,
                 double* deaths, double* at_risk) {
  // A merge without branches, since the order of the two kinds is as good as random.
  Index i = 0, gone = 0;
  while (i < size && gone < censored_size) {
    const bool leaves = censored[gone] < ended[i];
    at_risk[i] = static_cast<double>(size - i + censored_size - gone);
    gone += leaves, i += !leaves;
  }
  for (; i < size; ++i) at_risk[i] = static_cast<double>(size - i);
  Index distinct = 0;
  for (i = 0; i < size; ++i) {
    if (distinct && ended[i] == ended[distinct - 1]) {
      ++deaths[distinct - 1];
    } else {
      ended[distinct] = ended[i], at_risk[distinct] = at_risk[i], deaths[distinct] = 1;
      ++distinct;
    }
  }
  return distinct;
}

}  // namespace wilks
