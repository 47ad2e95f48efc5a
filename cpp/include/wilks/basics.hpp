// Macros and types that need nothing of the C++ library, so that the hot loops can use them too.
#pragma once

#include <cstddef>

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

using Index = std::ptrdiff_t;

// Stands in for an array of counts that are all one.
struct UnitCounts {
  WILKS_INLINE double operator[](Index) const { return 1; }
};

}  // namespace wilks
