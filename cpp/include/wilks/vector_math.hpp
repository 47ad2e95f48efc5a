// Branch-free elementary functions: unlike the C library's, they vectorise inside a loop.
#pragma once

#include <cstdint>
#include <cstring>

#include "wilks/basics.hpp"

namespace wilks {

WILKS_INLINE double lesser(double a, double b) { return a < b ? a : b; }
WILKS_INLINE double greater(double a, double b) { return a > b ? a : b; }
WILKS_INLINE double clip(double u, double bound) { return lesser(greater(u, -bound), bound); }

template <class To, class From>
WILKS_INLINE To bit_cast(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

// log(1 + t) for finite t > -1, from 1 + t = 2^e (1 + f) and log(1 + f) = 2 atanh(f / (2 + f)).
WILKS_INLINE double log_one_plus(double t) {
  constexpr std::uint64_t kOne = 0x3ff0000000000000, kRootHalf = 0x3fe6a09e667f3bcd;
  constexpr std::uint64_t kTwoTo52 = 0x4330000000000000;
  const auto bits = bit_cast<std::uint64_t>(1 + t);
  const std::uint64_t biased = (bits + (kOne - kRootHalf)) >> 52;
  const double exponent = bit_cast<double>(kTwoTo52 | biased) - (0x1p52 + 1023);
  const double mantissa = bit_cast<double>(bits - (biased << 52) + kOne);
  const double f = exponent == 0 ? t : mantissa - 1;  // t keeps the digits that 1 + t lost
  const double s = f / (2 + f), w = s * s, w2 = w * w, w4 = w2 * w2;
  const double series = (1 + w * (1. / 3)) + w2 * (1. / 5 + w * (1. / 7)) +
                        w4 * ((1. / 9 + w * (1. / 11)) + w2 * (1. / 13 + w * (1. / 15)) +
                              w4 * (1. / 17 + w * (1. / 19)));
  return exponent * 0.693147180559945309417 + 2 * s * series;
}

}  // namespace wilks
