// The hot loops. They alone are compiled once for each instruction set, in cpp/loops.
#pragma once

#include "wilks/basics.hpp"

namespace wilks {

struct SumPair {
  double first, second;
};

struct Extremes {
  double low, high;
};

// Values equal to a bound are counted, not taken out, so a heavy tie costs no memory.
struct Split {
  Index inside, below, at_low, at_high;
  bool finite;
};

struct Copied {
  Index kept, infinite;
  double least, largest;  // of the numbers and 1, and the greatest size of a finite one
};

// A strip of x and a strip of y, which cross.
struct Cross {
  double x_low, x_high, y_low, y_high;
};

// Passes that keep a few rows, in their order. Each output needs room for `size` values.
struct PassLoops {
  // Checks a sample and takes out the values in a window. It also fills `copy`, unless that is
  // null.
  virtual Split split(const double* values, Index size, double low, double high, double* inside,
                      double* copy) const = 0;
  // Copies all but NaN, with the largest allowed value for infinity. Marks the rows that it kept.
  virtual Copied copy_numbers(const double* values, Index size, double* copy, bool* kept) const = 0;
  // Keeps the rows from low to high, and returns their number. Adds the weight under low to
  // `below`.
  virtual Index select_weighted(const double* values, const double* weights, Index size, double low,
                                double high, double* kept_values, double* kept_weights,
                                double& below) const = 0;
  // Keeps the pairs inside either strip, and returns their number. Adds the others to the four
  // `corners`, whose index is 2 (x is above) + (y is above).
  virtual Index select_pairs(const double* x, const double* y, Index size, const Cross& cross,
                             double* kept_x, double* kept_y, double* corners) const = 0;
};

// The estimating values g = value - shift. Null counts are all one.
struct Equation {
  const double *values, *counts;
  Index size;
  double shift;
};

struct PowerSums {
  double sum[9];     // of count * g^k
  double low, high;  // of the g whose count is positive, and zero
};

// Two columns of estimating values.
struct Plane {
  const double *first, *second;
  Index size;
};

struct PlaneSums {
  double gradient[2], h00, h10, h11;
  Extremes products;
};

// At most kBlockRows rows of any number of columns of estimating values, which start `stride`
// apart.
struct Block {
  const double* data;
  Index rows, width, stride;
};
inline constexpr Index kBlockRows = 512;

// In each of these, t is the product of the multiplier and g.
struct SolverLoops {
  virtual PowerSums power_sums(const Equation& equation) const = 0;
  // With g in units of 1 / inverse: the sums of count * w and count * w^2, for w = t / (1 + t).
  virtual SumPair newton_sums(const Equation& equation, double inverse,
                              double multiplier) const = 0;
  // In the same units, the sum of count * log(1 + t).
  virtual double objective(const Equation& equation, double inverse, double multiplier) const = 0;

  // Also writes each t.
  virtual PlaneSums plane_sums(const Plane& g, const double* counts, const double* multiplier,
                               double* t) const = 0;
  // The sum of (coefficients . g) * (1 / (1 + t) - offset).
  virtual double plane_slope(const Plane& g, const double* coefficients, const double* t,
                             double offset) const = 0;

  // Writes each t, and adds to the gradient and to the Hessian's lower triangle, by columns.
  // Eigen, which is compiled for the baseline alone, takes 1.6 times as long over this pass.
  virtual void block_sums(const Block& g, const double* counts, const double* multiplier, double* t,
                          double* gradient, double* hessian) const = 0;
  // The sum of count * log(1 + t).
  virtual double log_sum(const double* counts, const double* t, Index size) const = 0;
};

// The kernel's argument for a rank among n is (p - rank / n) / h.
struct RankScale {
  double n, p, h;
};

// For one smoothing kernel, whose distribution function is K.
struct KernelLoops {
  // The sum of count * K((point - value) / h), with the counts given as running totals.
  virtual double sum(const double* values, const double* cumulative, Index size, double point,
                     double h) const = 0;
  // Writes K((t - value) / h) - p and the densities. Returns the sum of the K.
  virtual double fill(const double* values, Index size, double t, double h, double p, double* g,
                      double* densities) const = 0;
  // The sum of count * (K - p) over ranks.
  virtual double rank_sum(const RankScale& scale, const double* ranks, const double* counts,
                          Index size) const = 0;
  // Overwrites each rank with K - p. `steps` gets count * (the change in K on dropping an
  // observation above that rank, less the change on dropping one below). Returns `rank_sum`, and
  // the sum of count * the second change.
  virtual SumPair rank_changes(const RankScale& scale, double* ranks, const double* counts,
                               Index size, double* steps) const = 0;
};

// Two halves of a row or a column, whose values are used as a and b = (value - centre) * scale.
struct PairedValues {
  const double *top, *bottom;
  Index size;
  double scale;
};

// The terms a * b and a * second + b * first of the mean-vector test. `both` gets each a + b.
struct PairTermLoops {
  // Returns the sums of the two terms along a row.
  virtual SumPair along_row(const PairedValues& row, const double* centre, const double* first,
                            const double* second, double* both) const = 0;
  // Adds one column's two terms to each row's `own` and `cross`.
  virtual void down_column(const PairedValues& column, double centre, double first, double second,
                           double* own, double* cross, double* both) const = 0;
};

struct Loops {
  const PassLoops& passes;
  const SolverLoops& solver;
  const PairTermLoops& pair_terms;
  const KernelLoops* const* kernels;  // by their codes
};

extern const Loops baseline_loops, avx2_loops, avx512_loops;
extern const Loops* loops;  // those in use

}  // namespace wilks
