// Comparisons of 64 values at a time, as one bit each.
#pragma once

#include "wilks/bits.hpp"

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#endif

namespace wilks {
namespace {

constexpr Index kMaskWidth = 64;

// Bit i says whether block[i] < bound, or <= with OrEqual. It is clear for NaN.
template <bool OrEqual>
WILKS_INLINE Mask mask_below(const double* block, double bound) {
  Mask mask = 0;
#if defined(__AVX512F__)
  for (int i = 0; i < kMaskWidth; i += 8) {
    mask |= Mask{_mm512_cmp_pd_mask(_mm512_loadu_pd(block + i), _mm512_set1_pd(bound),
                                    OrEqual ? _CMP_LE_OQ : _CMP_LT_OQ)}
            << i;
  }
#elif defined(__AVX2__)
  for (int i = 0; i < kMaskWidth; i += 4) {
    const __m256d hit = _mm256_cmp_pd(_mm256_loadu_pd(block + i), _mm256_set1_pd(bound),
                                      OrEqual ? _CMP_LE_OQ : _CMP_LT_OQ);
    mask |= static_cast<Mask>(_mm256_movemask_pd(hit)) << i;
  }
#elif defined(__SSE2__) || defined(_M_X64)
  for (int i = 0; i < kMaskWidth; i += 2) {
    const __m128d values = _mm_loadu_pd(block + i), limit = _mm_set1_pd(bound);
    const __m128d hit = OrEqual ? _mm_cmple_pd(values, limit) : _mm_cmplt_pd(values, limit);
    mask |= static_cast<Mask>(_mm_movemask_pd(hit)) << i;
  }
#else
  for (int i = 0; i < kMaskWidth; ++i) {
    mask |= Mask{OrEqual ? block[i] <= bound : block[i] < bound} << i;
  }
#endif
  return mask;
}

// Whether every value of a block is a number of at most this size.
WILKS_INLINE bool all_within(const double* block, double most) {
#if defined(__AVX2__)
  __m256d outside = _mm256_setzero_pd();
  for (int i = 0; i < kMaskWidth; i += 4) {
    const __m256d size = _mm256_andnot_pd(_mm256_set1_pd(-0.), _mm256_loadu_pd(block + i));
    outside = _mm256_or_pd(outside, _mm256_cmp_pd(size, _mm256_set1_pd(most), _CMP_NLE_UQ));
  }
  return _mm256_movemask_pd(outside) == 0;
#else
  return (mask_below<true>(block, most) & ~mask_below<false>(block, -most)) == ~Mask{0};
#endif
}

// Reads an array as full blocks, the last one padded.
class Blocks {
 public:
  Blocks(const double* values, Index size) : values_(values), size_(size) {
    const Index rest = size % kMaskWidth;
    for (Index i = 0; i < rest; ++i) last_[i] = values[size - rest + i];
  }

  WILKS_INLINE const double* at(Index start) const { return full(start) ? values_ + start : last_; }
  WILKS_INLINE Mask valid(Index start) const {
    return full(start) ? ~Mask{0} : (Mask{1} << (size_ - start)) - 1;
  }
  WILKS_INLINE bool full(Index start) const { return start + kMaskWidth <= size_; }

 private:
  const double* values_;
  Index size_;
  double last_[kMaskWidth] = {};
};

}  // namespace
}  // namespace wilks
