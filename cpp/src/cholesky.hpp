// Eigen's blocked Cholesky is no faster at these widths, and is slow to compile.
#pragma once

#include <algorithm>
#include <cmath>

#include "wilks/loops.hpp"

namespace wilks {

// Overwrites b with the solution of A x = b, and A's lower triangle, by columns, with its Cholesky
// factor. Returns the smallest pivot relative to its diagonal entry, or 0 if A is not positive.
inline double cholesky_solve(double* a, Index width, double* b) {
  const DenseLoops& dense = loops->dense;
  double smallest = 1;
  for (Index j = 0; j < width; ++j) {
    double* column = a + j * width + j;  // from the diagonal down
    const Index size = width - j;
    const double diagonal = column[0];
    for (Index k = 0; k < j; ++k)
      dense.add_multiple(-a[k * width + j], a + k * width + j, size, column);
    if (!(column[0] > 0)) return 0;
    smallest = std::min(smallest, column[0] / diagonal);
    const double root = std::sqrt(column[0]);
    for (Index i = 0; i < size; ++i) column[i] /= root;
    b[j] /= column[0];
    dense.add_multiple(-b[j], column + 1, size - 1, b + j + 1);
  }
  for (Index j = width - 1; j >= 0; --j) {
    const double* column = a + j * width + j;
    b[j] = (b[j] - dense.dot(column + 1, b + j + 1, width - j - 1)) / column[0];
  }
  return smallest;
}

}  // namespace wilks
