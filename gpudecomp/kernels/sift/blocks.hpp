// Channels lie in blocks of four, as [time][4].
#pragma once

#include "basics.hpp"

constexpr int kBlock = 4;

template <class Real>
GD_FN Real sum_of_block(const Real* block, int t) {
  const Real* four = block + i64(kBlock) * t;
  return (four[0] + four[1]) + (four[2] + four[3]);
}
