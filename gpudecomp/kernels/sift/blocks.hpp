// Channels lie in blocks of four, as [time][4].
#pragma once

#include "basics.hpp"

constexpr int kBlock = 4;

GD_FN double sum_of_block(const double* block, int t) {
  const double* four = block + i64(kBlock) * t;
  return (four[0] + four[1]) + (four[2] + four[3]);
}
