// Vectors of doubles, as wide as the instruction set of this build.
#pragma once

#include "basics.hpp"

#ifdef __AVX2__
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

// Independent recurrences that a thread should run side by side, to hide their latency.
constexpr int kChains = 3;

// The items of a recurrence that one thread takes in a row.
constexpr int kRun = 1 << 30;

typedef double Vector __attribute__((vector_size(8 * kLanes)));
typedef u64 Bits __attribute__((vector_size(8 * kLanes)));

GD_FN Vector load(const double* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

GD_FN void store(double* to, Vector vector) { __builtin_memcpy(to, &vector, sizeof vector); }

GD_FN Vector magnitude(Vector vector) { return Vector(Bits(vector) << 1 >> 1); }

GD_FN Vector root(Vector vector) {
  for (int lane = 0; lane < kLanes; ++lane) vector[lane] = sqrt(vector[lane]);
  return vector;
}

// Counts, lane by lane, how often two vectors had opposite signs.
class SignChanges {
 public:
  GD_FN void add(Vector a, Vector b) { count_ += (Bits(a) ^ Bits(b)) >> 63; }
  GD_FN Vector count() const { return __builtin_convertvector(count_, Vector); }

 private:
  Bits count_ = {};
};

// 0, 1, 2, ...
GD_FN Vector lane_numbers() {
  const double numbers[] = {0, 1, 2, 3};
  return load(numbers);
}
