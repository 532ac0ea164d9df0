// Vectors of doubles, as wide as the instruction set of this build.
#pragma once

#include "basics.hpp"

#ifdef __AVX2__
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

typedef double Vector __attribute__((vector_size(8 * kLanes)));

GD_FN Vector load(const double* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

GD_FN void store(double* to, Vector vector) { __builtin_memcpy(to, &vector, sizeof vector); }

// 0, 1, 2, ...
GD_FN Vector lane_numbers() {
  const double numbers[] = {0, 1, 2, 3};
  return load(numbers);
}
