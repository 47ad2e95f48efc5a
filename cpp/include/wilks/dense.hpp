// Plain loops over columns. Eigen's products, reductions and blocked Cholesky are no faster at
// these widths, and their templates took a third of the time of the whole build.
#pragma once

#include <algorithm>
#include <cmath>

#include "wilks/common.hpp"

namespace wilks {

inline double sum(const double* a, Index size) {
  double total = 0;
  WILKS_SIMD(reduction(+ : total))
  for (Index i = 0; i < size; ++i) total += a[i];
  return total;
}

inline double dot(const double* a, const double* b, Index size) {
  double total = 0;
  WILKS_SIMD(reduction(+ : total))
  for (Index i = 0; i < size; ++i) total += a[i] * b[i];
  return total;
}

inline void multiply(const double* a, const double* b, Index size, double* out) {
  WILKS_SIMD()
  for (Index i = 0; i < size; ++i) out[i] = a[i] * b[i];
}

inline void add_multiple(double factor, const double* a, Index size, double* out) {
  WILKS_SIMD()
  for (Index i = 0; i < size; ++i) out[i] += factor * a[i];
}

// The sum of `width` columns, which start `stride` apart, each times its coefficient.
inline void combine_columns(const double* columns, Index stride, Index width,
                            const double* coefficients, Index size, double* out) {
  std::fill_n(out, size, 0.);
  for (Index j = 0; j < width; ++j) add_multiple(coefficients[j], columns + j * stride, size, out);
}

// Adds each column's product with v to its entry of `out`. Four sums at once hide their latency.
inline void add_dots(const double* columns, Index stride, Index width, const double* v, Index size,
                     double* out) {
  Index j = 0;
  for (; j + 4 <= width; j += 4) {
    const double *a = columns + j * stride, *b = a + stride, *c = b + stride, *d = c + stride;
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
    WILKS_SIMD(reduction(+ : s0, s1, s2, s3))
    for (Index i = 0; i < size; ++i) {
      s0 += a[i] * v[i], s1 += b[i] * v[i], s2 += c[i] * v[i], s3 += d[i] * v[i];
    }
    out[j] += s0, out[j + 1] += s1, out[j + 2] += s2, out[j + 3] += s3;
  }
  for (; j < width; ++j) out[j] += dot(columns + j * stride, v, size);
}

// Overwrites b with the solution of A x = b, and A's lower triangle, by columns, with its Cholesky
// factor. Returns the smallest pivot relative to its diagonal entry, or 0 if A is not positive.
inline double cholesky_solve(double* a, Index width, double* b) {
  double smallest = 1;
  for (Index j = 0; j < width; ++j) {
    double* column = a + j * width + j;  // from the diagonal down
    const Index size = width - j;
    const double diagonal = column[0];
    for (Index k = 0; k < j; ++k) add_multiple(-a[k * width + j], a + k * width + j, size, column);
    if (!(column[0] > 0)) return 0;
    smallest = std::min(smallest, column[0] / diagonal);
    const double root = std::sqrt(column[0]);
    for (Index i = 0; i < size; ++i) column[i] /= root;
    b[j] /= column[0];
    add_multiple(-b[j], column + 1, size - 1, b + j + 1);
  }
  for (Index j = width - 1; j >= 0; --j) {
    const double* column = a + j * width + j;
    b[j] = (b[j] - dot(column + 1, b + j + 1, width - j - 1)) / column[0];
  }
  return smallest;
}

}  // namespace wilks
