// Smoothing kernels: distribution function K, density, and K(u + delta) - K(u) without
// cancellation.
#pragma once

#include <cmath>

#include "wilks/vector_math.hpp"

namespace wilks {

// K(u) = 1/2 + odd[0] u + odd[1] u^3 + ... on [-1, 1].
template <class Shape>
struct PolynomialKernel {
  static constexpr bool polynomial = true;
  static constexpr double reach = 1;
  static constexpr double overshoot = Shape::overshoot;  // how far K leaves [0, 1]
  static constexpr auto& odd = Shape::odd;
  static constexpr int terms = sizeof odd / sizeof(double);

  WILKS_INLINE static double cdf(double u) {
    u = clip(u, 1);
    double sum = odd[terms - 1];
    for (int k = terms - 2; k >= 0; --k) sum = sum * (u * u) + odd[k];
    return 0.5 + u * sum;
  }

  WILKS_INLINE static double density(double u) {
    const double v = clip(u, 1);
    double sum = (2 * terms - 1) * odd[terms - 1];
    for (int k = terms - 2; k >= 0; --k) sum = sum * (v * v) + (2 * k + 1) * odd[k];
    return std::fabs(u) < 1 ? sum : 0;
  }

  WILKS_INLINE static double increment(double u, double delta) {
    const double a = clip(u, 1), b = clip(u + delta, 1);
    const double width = greater(std::fabs(a), std::fabs(b)) < 1 ? delta : b - a;
    double quotient = 1, power = b, slope = odd[0];  // quotient = (b^j - a^j) / (b - a), j odd
    for (int k = 1; k < terms; ++k) {
      quotient = quotient * (a * a) + power * (a + b);
      power *= b * b;
      slope += odd[k] * quotient;
    }
    return width * slope;
  }
};

struct EpanechnikovShape {
  static constexpr double odd[]{3. / 4, -1. / 4};
  static constexpr double overshoot = 0;
};
struct BiweightShape {
  static constexpr double odd[]{15. / 16, -10. / 16, 3. / 16};
  static constexpr double overshoot = 0;
};
struct TriweightShape {
  static constexpr double odd[]{35. / 32, -35. / 32, 21. / 32, -5. / 32};
  static constexpr double overshoot = 0;
};
struct ZhouJingShape {
  static constexpr double peak = (3 * 4.58257569495584000659 - 3) / 8;  // sqrt(21)
  static constexpr double odd[]{peak, 0.5 - peak};
  static constexpr double overshoot = 0.16;
};
using Epanechnikov = PolynomialKernel<EpanechnikovShape>;
using Biweight = PolynomialKernel<BiweightShape>;
using Triweight = PolynomialKernel<TriweightShape>;
using ZhouJing = PolynomialKernel<ZhouJingShape>;

// Taylor series about the nearest node of a table.
struct Gaussian {
  static constexpr bool polynomial = false;
  static constexpr double reach = 8.3;  // beyond this K is 0 or 1 to rounding
  static constexpr double overshoot = 0;

  WILKS_INLINE static double cdf(double u) {
    const Expansion e(u);
    const double x = e.node, x2 = x * x, d = e.offset;
    const double series =
        1 + d * (-0.5 * x + d * ((x2 - 1) * (1. / 6) + d * (x * (3 - x2) * (1. / 24) +
                                                            d * (x2 * (x2 - 6) + 3) * (1. / 120))));
    const double value = table.cdf[e.index] + table.density[e.index] * d * series;
    return u > -reach ? value : 0;
  }

  WILKS_INLINE static double density(double u) {
    const Expansion e(u);
    const double t = -e.offset * (e.node + 0.5 * e.offset);
    const double growth = 1 + t * (1 + t * (0.5 + t * (1. / 6 + t * (1. / 24 + t * (1. / 120)))));
    const double value = table.density[e.index] * growth;
    return std::fabs(u) < reach ? value : 0;
  }

  WILKS_INLINE static double increment(double u, double delta) {
    if (std::fabs(delta) > 1e-3) return cdf(u + delta) - cdf(u);
    const double middle = clip(u + delta / 2, reach);
    return delta * density(middle) * (1 + (middle * middle - 1) * delta * delta / 24);
  }

 private:
  static constexpr int kPerUnit = 128, kHalf = 1064;
  struct Table {
    double cdf[2 * kHalf + 1], density[2 * kHalf + 1];
  };
  static const Table table;

  struct Expansion {
    int index;
    double node, offset;
    WILKS_INLINE explicit Expansion(double u) {
      u = clip(u, reach);
      index = static_cast<int>(u * kPerUnit + (kHalf + 0.5));
      node = (index - kHalf) * (1. / kPerUnit);
      offset = u - node;
    }
  };
};

// The one list of kernels. A kernel's code is its place here, and in _support/kernels.py.
template <template <class...> class List>
using AllKernels = List<Epanechnikov, Biweight, Triweight, Gaussian, ZhouJing>;

// How K((p - rank / n) / h) changes when one of the n observations is dropped.
template <class Kernel>
struct RankKernel {
  double n, target, per_rank, per_drop;

  WILKS_INLINE RankKernel(double n, double p, double h)
      : n(n), target(p * n), per_rank(1 / (n * h)), per_drop(per_rank / (n - 1)) {}

  WILKS_INLINE double argument(double rank) const { return (target - rank) * per_rank; }
  WILKS_INLINE double value(double rank) const { return Kernel::cdf(argument(rank)); }
  WILKS_INLINE double change_if_above(double rank) const {
    return Kernel::increment(argument(rank), -rank * per_drop);
  }
  WILKS_INLINE double change_if_below(double rank) const {
    return Kernel::increment(argument(rank), (n - rank) * per_drop);
  }
};

}  // namespace wilks
