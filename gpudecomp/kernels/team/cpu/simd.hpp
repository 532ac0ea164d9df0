// Vectors, as wide as the instruction set of this build.
#pragma once

#include "basics.hpp"

#ifdef __AVX2__
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

// The lengths of neighbouring arrays: whole cache lines.
constexpr int kArrayMultiple = 8;

// What a loop over doubles counts fastest in.
using Tally = double;

// Independent recurrences that a thread should run side by side, to hide their latency.
constexpr int kChains = 3;
constexpr int kSideBySide = kLanes * kChains;

typedef double Vector __attribute__((vector_size(8 * kLanes)));
typedef u64 Bits __attribute__((vector_size(8 * kLanes)));

// A vector of the same size, of doubles or of twice as many floats.
template <class Real>
struct Simd {
  static constexpr int kWidth = sizeof(Vector) / sizeof(Real);
  typedef Real Type __attribute__((vector_size(sizeof(Vector))));
};

template <class Real>
using VectorOf = typename Simd<Real>::Type;

template <class Real>
GD_FN VectorOf<Real> load(const Real* from) {
  VectorOf<Real> vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Real>
GD_FN void store(Real* to, VectorOf<Real> vector) {
  __builtin_memcpy(to, &vector, sizeof vector);
}

GD_FN Vector magnitude(Vector vector) { return Vector(Bits(vector) << 1 >> 1); }

GD_FN Vector root(Vector vector) {
  for (int lane = 0; lane < kLanes; ++lane) vector[lane] = sqrt(vector[lane]);
  return vector;
}

// What brings the larger of a and b to about 1.
GD_FN Vector rescaling(Vector a, Vector b) { return 1 / (magnitude(a) + magnitude(b)); }

// Counts, lane by lane, how often two vectors had opposite signs.
class SignChanges {
 public:
  GD_FN void add(Vector a, Vector b) { count_ += (Bits(a) ^ Bits(b)) >> 63; }
  GD_FN Vector count() const { return __builtin_convertvector(count_, Vector); }

 private:
  Bits count_ = {};
};

// 0, 1, 2, ...
template <class Real>
GD_FN VectorOf<Real> lane_numbers() {
  const Real numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(numbers);
}
