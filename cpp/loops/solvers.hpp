#pragma once

#include <cmath>

#include "wilks/loops.hpp"
#include "wilks/vector_math.hpp"

namespace wilks {
namespace {

template <class Loop>
WILKS_INLINE auto with_counts(const Equation& equation, Loop loop) {
  return equation.counts ? loop(equation, equation.counts) : loop(equation, UnitCounts{});
}

// Only products with the multiplier are formed, so outliers cannot overflow.
WILKS_INLINE double product(double g, double count, double inverse, double multiplier) {
  const double scaled = lesser(g * inverse, 1e307);
  return count > 0 ? multiplier * scaled : 0;
}

// Adds each column's product with v to its entry of `out`. Four sums at once hide their latency.
void add_products(const Block& g, Index first, const double* v, double* out) {
  for (Index j = first; j < g.width; j += 4) {
    const Index last = j + 3 < g.width ? 3 : g.width - 1 - j;  // it is repeated to make up four
    const double *a = g.data + j * g.stride, *b = a + (last > 0) * g.stride;
    const double *c = b + (last > 1) * g.stride, *d = c + (last > 2) * g.stride;
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
    WILKS_SIMD(reduction(+ : s0, s1, s2, s3))
    for (Index i = 0; i < g.rows; ++i) {
      s0 += a[i] * v[i], s1 += b[i] * v[i], s2 += c[i] * v[i], s3 += d[i] * v[i];
    }
    const double sums[]{s0, s1, s2, s3};
    for (Index k = 0; k <= last; ++k) out[j + k] += sums[k];
  }
}

struct Solvers final : SolverLoops {
  PowerSums power_sums(const Equation& equation) const override {
    return with_counts(equation, [](const Equation e, auto counts) -> PowerSums {
      double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0, s8 = 0;
      double low = 0, high = 0;
      WILKS_SIMD(reduction(+ : s0, s1, s2, s3, s4, s5, s6, s7, s8) reduction(min : low)
                     reduction(max : high))
      for (Index i = 0; i < e.size; ++i) {
        const double c = counts[i], shifted = e.values[i] - e.shift, g = c > 0 ? shifted : 0;
        const double g2 = g * g, t1 = c * g, t2 = t1 * g, t3 = t1 * g2, t4 = t2 * g2, g4 = g2 * g2;
        s0 += c, s1 += t1, s2 += t2, s3 += t3, s4 += t4;
        s5 += t1 * g4, s6 += t2 * g4, s7 += t3 * g4, s8 += t4 * g4;
        low = lesser(low, g), high = greater(high, g);
      }
      return {{s0, s1, s2, s3, s4, s5, s6, s7, s8}, low, high};
    });
  }

  SumPair newton_sums(const Equation& equation, double inverse, double multiplier) const override {
    return with_counts(equation, [=](const Equation e, auto counts) -> SumPair {
      double first = 0, second = 0;
      WILKS_SIMD(reduction(+ : first, second))
      for (Index i = 0; i < e.size; ++i) {
        const double t = product(e.values[i] - e.shift, counts[i], inverse, multiplier);
        const double w = t / (1 + t), weighted = counts[i] * w;
        first += weighted, second += weighted * w;
      }
      return {first, second};
    });
  }

  double objective(const Equation& equation, double inverse, double multiplier) const override {
    return with_counts(equation, [=](const Equation e, auto counts) {
      double total = 0;
      WILKS_SIMD(reduction(+ : total))
      for (Index i = 0; i < e.size; ++i) {
        const double t = product(e.values[i] - e.shift, counts[i], inverse, multiplier);
        total += counts[i] * log_one_plus(t);
      }
      return total;
    });
  }

  PlaneSums plane_sums(const Plane& g, const double* counts, const double* multiplier,
                       double* products) const override {
    const double *first = g.first, *second = g.second, l0 = multiplier[0], l1 = multiplier[1];
    double s0 = 0, s1 = 0, h00 = 0, h10 = 0, h11 = 0, low = 0, high = 0;
    WILKS_SIMD(reduction(+ : s0, s1, h00, h10, h11) reduction(min : low) reduction(max : high))
    for (Index i = 0; i < g.size; ++i) {
      const double t = l0 * first[i] + l1 * second[i], weight = 1 / (1 + t);
      const double a = first[i] * weight, b = second[i] * weight;
      const double ca = counts[i] * a, cb = counts[i] * b;
      s0 += ca, s1 += cb, h00 += ca * a, h10 += ca * b, h11 += cb * b;
      products[i] = t, low = lesser(low, t), high = greater(high, t);
    }
    return {{s0, s1}, h00, h10, h11, {low, high}};
  }

  double plane_slope(const Plane& g, const double* coefficients, const double* t,
                     double offset) const override {
    const double *first = g.first, *second = g.second, a = coefficients[0], b = coefficients[1];
    double slope = 0;
    WILKS_SIMD(reduction(+ : slope))
    for (Index i = 0; i < g.size; ++i) {
      slope += (a * first[i] + b * second[i]) * (1 / (1 + t[i]) - offset);
    }
    return slope;
  }

  void block_sums(const Block& g, const double* counts, const double* multiplier, double* t,
                  double* gradient, double* hessian) const override {
    double once[kBlockRows], twice[kBlockRows], weighted[kBlockRows];
    for (Index i = 0; i < g.rows; ++i) t[i] = 0;
    for (Index j = 0; j < g.width; ++j) {
      WILKS_SIMD()
      for (Index i = 0; i < g.rows; ++i) t[i] += multiplier[j] * g.data[j * g.stride + i];
    }
    for (Index i = 0; i < g.rows; ++i) {
      const double weight = 1 / (1 + t[i]);
      once[i] = counts[i] * weight, twice[i] = once[i] * weight;
    }
    add_products(g, 0, once, gradient);
    for (Index j = 0; hessian && j < g.width; ++j) {
      for (Index i = 0; i < g.rows; ++i) weighted[i] = g.data[j * g.stride + i] * twice[i];
      add_products(g, j, weighted, hessian + j * g.width);
    }
  }

  double log_sum(const double* counts, const double* t, Index size) const override {
    double total = 0;
    WILKS_SIMD(reduction(+ : total))
    for (Index i = 0; i < size; ++i) total += counts[i] * log_one_plus(t[i]);
    return total;
  }
};

}  // namespace
}  // namespace wilks
