// Vectors of doubles, as wide as the instruction set of this build.
#pragma once

#include "basics.hpp"

#ifdef __AVX2__
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

typedef double Vector __attribute__((vector_size(8 * kLanes)));
typedef double Pair __attribute__((vector_size(16)));

template <class V = Vector>
GD_FN V load(const double* from) {
  V vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class V>
GD_FN void store(double* to, V vector) {
  __builtin_memcpy(to, &vector, sizeof vector);
}

// 0, 1, 2, ...
GD_FN Vector lane_numbers() {
  const double numbers[] = {0, 1, 2, 3};
  return load(numbers);
}
