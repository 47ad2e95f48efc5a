// Sets of up to 64 positions, as one bit each, and other single instructions.
#pragma once

#include <cstdint>

#include "wilks/basics.hpp"

#if defined(_MSC_VER)
#include <intrin.h>
#endif

namespace wilks {

using Mask = std::uint64_t;

// Compilers turn this into one instruction where there is one. Their builtin is a call elsewhere.
WILKS_INLINE Index count_bits(Mask mask) {
  mask -= (mask >> 1) & 0x5555555555555555;
  mask = (mask & 0x3333333333333333) + ((mask >> 2) & 0x3333333333333333);
  return static_cast<Index>((((mask + (mask >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101) >>
                            56);
}

WILKS_INLINE int lowest_bit(Mask mask) {
#if defined(_MSC_VER)
  unsigned long index;
  _BitScanForward64(&index, mask);
  return static_cast<int>(index);
#else
  return __builtin_ctzll(mask);
#endif
}

WILKS_INLINE void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#endif
}

}  // namespace wilks
