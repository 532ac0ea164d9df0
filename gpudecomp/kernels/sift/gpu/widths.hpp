// The distance between two knots as a float, with its inverse.
#pragma once

#include "cubic.hpp"

// Most distances are short. Looking them up spares six float64 instructions, which are the wall on
// consumer GPUs.
struct ShortWidths {
  static constexpr int kCount = 256;
  Width<double> of[kCount];

  __device__ constexpr ShortWidths() : of{} {
    for (int h = 1; h < kCount; ++h) of[h] = {double(h), 1.0 / h};
  }
};

__device__ constexpr ShortWidths kShortWidths;

template <class Real>
GD_FN Width<Real> width_of(int h) {
  if constexpr (sizeof(Real) == 8) {
    if (unsigned(h) < ShortWidths::kCount) return kShortWidths.of[h];
  }
  return {Real(h), 1 / Real(h)};
}
