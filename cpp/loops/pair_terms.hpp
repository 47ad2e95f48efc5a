#pragma once

#include "wilks/loops.hpp"

namespace wilks {
namespace {

struct PairTerms final : PairTermLoops {
  SumPair along_row(const PairedValues& row, const double* centre, const double* first,
                    const double* second, double* both) const override {
    const double *top = row.top, *bottom = row.bottom, scale = row.scale;
    double own = 0, cross = 0;
    WILKS_SIMD(reduction(+ : own, cross))
    for (Index j = 0; j < row.size; ++j) {
      const double a = (top[j] - centre[j]) * scale, b = (bottom[j] - centre[j]) * scale;
      own += a * b, cross += a * second[j] + b * first[j], both[j] = a + b;
    }
    return {own, cross};
  }

  void down_column(const PairedValues& column, double centre, double first, double second,
                   double* own, double* cross, double* both) const override {
    const double *top = column.top, *bottom = column.bottom, scale = column.scale;
    WILKS_SIMD()
    for (Index i = 0; i < column.size; ++i) {
      const double a = (top[i] - centre) * scale, b = (bottom[i] - centre) * scale;
      own[i] += a * b, cross[i] += a * second + b * first, both[i] = a + b;
    }
  }
};

}  // namespace
}  // namespace wilks
