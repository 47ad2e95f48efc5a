#pragma once

#include <cmath>

#include "wilks/loops.hpp"
#include "wilks/vector_math.hpp"

namespace wilks {
namespace {

struct Dense final : DenseLoops {
  double sum(const double* a, Index size, double origin) const override {
    double total = 0;
    WILKS_SIMD(reduction(+ : total))
    for (Index i = 0; i < size; ++i) total += a[i] - origin;
    return total;
  }

  double dot(const double* a, const double* b, Index size) const override {
    double total = 0;
    WILKS_SIMD(reduction(+ : total))
    for (Index i = 0; i < size; ++i) total += a[i] * b[i];
    return total;
  }

  void multiply(const double* a, const double* b, Index size, double* out) const override {
    WILKS_SIMD()
    for (Index i = 0; i < size; ++i) out[i] = a[i] * b[i];
  }

  void add_multiple(double factor, const double* a, Index size, double* out) const override {
    WILKS_SIMD()
    for (Index i = 0; i < size; ++i) out[i] += factor * a[i];
  }

  void add_difference(const double* a, const double* b, Index size, double* out) const override {
    WILKS_SIMD()
    for (Index i = 0; i < size; ++i) out[i] += a[i] - b[i];
  }

  void combine_columns(const double* columns, Index stride, Index width, const double* coefficients,
                       Index size, double* out) const override {
    for (Index i = 0; i < size; ++i) out[i] = 0;
    for (Index j = 0; j < width; ++j)
      add_multiple(coefficients[j], columns + j * stride, size, out);
  }

  // Four sums at once hide their latency.
  void add_dots(const double* columns, Index stride, Index width, const double* v, Index size,
                double* out) const override {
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

  double gather(const double* from, Index stride, Index size, double* to) const override {
    double largest = 0;
    WILKS_SIMD(reduction(max : largest))
    for (Index i = 0; i < size; ++i) {
      to[i] = from[i * stride], largest = greater(largest, std::fabs(to[i]));
    }
    return largest;
  }
};

}  // namespace
}  // namespace wilks
