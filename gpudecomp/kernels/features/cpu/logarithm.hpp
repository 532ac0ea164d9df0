// The logarithm without branches or calls, so that loops over it vectorise.
#pragma once

#include "basics.hpp"

// For a positive x that is no denormal. It is good to a few units in the last place.
GD_FN double log_of_normal(double x) {
  // x = 2^e m, with m from the root of 1/2 up to that of 2.
  constexpr u64 kRootOfHalf = 0x3fe6a09e667f3bcd, kOne = u64(1023) << 52, kWhole = u64(1075) << 52;
  const u64 bits = __builtin_bit_cast(u64, x), biased = (bits + (kOne - kRootOfHalf)) >> 52;
  const double e = __builtin_bit_cast(double, kWhole | biased) - (0x1p52 + 1023);
  const double m = __builtin_bit_cast(double, bits + kOne - (biased << 52));

  // log m = 2 atanh s = 2 (s + s^3 / 3 + s^5 / 5 + ...), where |s| < 0.172.
  const double s = (m - 1) / (m + 1);
  double series = 0;
#pragma GCC unroll 10
  for (int k = 19; k > 0; k -= 2) series = 2.0 / k + s * s * series;
  return e * 0.6931471805599453 + s * series;
}
