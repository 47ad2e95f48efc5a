// The matrix algebra of Gauss-Newton steps on the parameters of estimating equations.
#pragma once

#include "wilks/estimating_equations.hpp"

namespace wilks {

// Writes D' S⁻¹ D, by rows, where S is the sum of weights[i] g_i g_i' and `slopes` is D', by rows.
void information(const Strided& g, const double* weights, const double* slopes, Index parameters,
                 double* out);

// Solves matrix * out = sides, all by rows, for a symmetric matrix that should be positive. Returns
// its least pivot as a share of its diagonal entry: 0 where it is singular, and -1 if indefinite.
double solve_positive(const double* matrix, Index size, const double* sides, Index columns,
                      double* out);

}  // namespace wilks
