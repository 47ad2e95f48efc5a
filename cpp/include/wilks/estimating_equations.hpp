// The vector solver on a caller's own estimating values: copy, scale, adjust, solve.
#pragma once

#include "wilks/common.hpp"

namespace wilks {

struct Strided {
  const double* data;
  Index rows, columns, row_stride, column_stride;
};

struct EquationsSolution {
  double statistic;
  bool on_edge;  // of the hull
  int rank, iterations;
};

// `workspace` holds (rows + adjusted) * (columns + 1) numbers, `products` rows + adjusted, and
// `multiplier` one a column. Null counts are all one.
EquationsSolution solve_equations(const Strided& g, const double* counts, bool adjusted,
                                  double* workspace, double* products, double* multiplier);

}  // namespace wilks
