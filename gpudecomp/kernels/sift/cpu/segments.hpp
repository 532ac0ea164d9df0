// From one knot to the next, the mean of the two envelopes is a single cubic, so each sample costs
// one polynomial.
#pragma once

#include "cubic.hpp"
#include "envelopes.hpp"

// With AVX-512, a bit for each sample tells whether it is an extremum.
template <class Real>
GD_FN u64* knot_bits(const Envelopes<Real>& e) {
  return reinterpret_cast<u64*>(e.tiles);
}

GD_FN void set_bit(u64* bits, i64 t) { bits[t >> 6] |= u64(1) << (t & 63); }

// A pass over the knots runs on into the padding, which spares it a loop for the last few.
template <class Real>
GD_FN int whole_vectors(int count) {
  return (count + Simd<Real>::kWidth - 1) & -Simd<Real>::kWidth;
}

// The cubics piece j + sign * piece j - 1 about time[j], for a run of j that fits in cache.
template <class Real>
struct Segments {
  static constexpr int kCapacity = 256, kWidth = Simd<Real>::kWidth;
  alignas(64) Real c0[kCapacity], c1[kCapacity], c2[kCapacity], c3[kCapacity];

  GD_FN void merge(Team& team, const Envelopes<Real> e, Real sign, int first, int count) {
    const auto piece = [=](int j) { return Cubic<Real>{e.c0[j], e.c1[j], e.c2[j], e.c3[j]}; };
    team.each(whole_vectors<Real>(count), [=](int k) {
      const int j = first + k;
      const Cubic<Real> sum = piece(j).plus(sign, piece(j - 1).about(e.time[j] - e.time[j - 1]));
      c0[k] = sum.c0, c1[k] = sum.c1, c2[k] = sum.c2, c3[k] = sum.c3;
    });
  }
};

// The first and the last segment that hold samples.
template <class Real>
GD_FN Span segments_within(const Envelopes<Real>& e, int n) {
  Span span{kMirrored - 1, e.n_knots() - kMirrored - 1};
  while (e.time[span.first] > 0) --span.first;
  while (e.time[span.last + 1] < n - 1) ++span.last;
  return span;
}
