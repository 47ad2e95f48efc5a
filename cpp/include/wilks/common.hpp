// Types and hooks that every header shares.
#pragma once

#include <Eigen/Core>
#include <limits>
#include <stdexcept>

#if defined(_MSC_VER)
#define WILKS_SIMD(...)
#define WILKS_INLINE __forceinline
#define WILKS_RARELY(condition) (condition)
#else
#define WILKS_PRAGMA(...) _Pragma(#__VA_ARGS__)
// Allows one loop's sums to be reordered, which -ffast-math would allow everywhere.
#define WILKS_SIMD(...) WILKS_PRAGMA(omp simd __VA_ARGS__)
#define WILKS_INLINE inline __attribute__((always_inline))
#define WILKS_RARELY(condition) __builtin_expect_with_probability(condition, true, 0.001)
#endif

namespace wilks {

using Index = Eigen::Index;
using Array = Eigen::ArrayXd;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

struct ConvergenceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Long loops call poll(); the host's hook throws to abandon the work.
inline void (*interrupt_hook)() = nullptr;
inline void poll() {
  if (interrupt_hook) interrupt_hook();
}

// Ascending distinct values of part of a sample. cumulative[i] counts the sample's observations
// below values[i], and cumulative[size] those up to the last value.
struct Window {
  const double* values;
  const double* cumulative;
  Index size;

  double count(Index i) const { return cumulative[i + 1] - cumulative[i]; }
};

}  // namespace wilks
