// Wang, Peng and Qi's jackknife pseudo-values for the equality of two mean vectors.
#pragma once

#include "wilks/common.hpp"

namespace wilks {

// A sample whose row i is paired with row i + half. One of its strides is 1.
struct Halves {
  const double* data;
  Index half, width, row_stride, column_stride;

  bool row_major() const { return column_stride == 1; }
  const double* at(Index row, Index column) const {
    return data + row * row_stride + column * column_stride;
  }
};

// Values are used as (value - centre) * scale, so that neither origin nor units cost digits.
struct Standardiser {
  const double* centre;
  double scale;
};

struct Contrasts {
  const double* data;  // one after another, each as wide as a sample
  Index count;
};

// Writes one row a pair of rows, x's first, column after column. The columns are the squared
// distance, each contrast, and with `signs` the paper's equation (11). Non-finite input gives
// non-finite output.
void mean_vector_pseudo_values(const Halves& x, const Halves& y, const Standardiser& units,
                               const Contrasts& contrasts, bool signs, bool threads, double* out);

}  // namespace wilks
