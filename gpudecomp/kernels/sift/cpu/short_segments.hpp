// Evaluates segments that are shorter than a vector, with AVX-512 and without a branch.
//
// A vector of samples lies in at most as many consecutive segments as it has lanes. So one load
// holds a coefficient of them all, and a permutation gives each lane its own.
#pragma once

#include "segments.hpp"

// For each byte, the running count of its bits, a byte for each.
struct RunningCounts {
  u64 of[256] = {};

  constexpr RunningCounts() {
    for (int byte = 0; byte < 256; ++byte) {
      for (int bit = 0; bit < 8; ++bit) of[byte] += (byte >> bit & 1) * (kEachByte << 8 * bit);
    }
  }

  static constexpr u64 kEachByte = 0x0101010101010101;
};

constexpr RunningCounts kRunningCounts;

// Gives each lane the value of its segment. `starts` has a bit for each lane that begins one.
template <class Real>
class BySegment;

template <>
class BySegment<double> {
 public:
  using Starts = unsigned char;

  GD_FN explicit BySegment(unsigned starts)
      : index_(_mm512_cvtepu8_epi64(_mm_cvtsi64_si128(kRunningCounts.of[starts]))) {}

  GD_FN Vector pick(const double* values) const {
    return _mm512_permutexvar_pd(index_, load(values));
  }

  // The samples t, t + 1, ... less the times at which their segments begin.
  GD_FN Vector offsets(const int* time, int t) const {
    const Vector before = _mm512_cvtepi32_pd(__m256i(load<32>(time) - t));
    return lane_numbers<double>() - _mm512_permutexvar_pd(index_, before);
  }

 private:
  __m512i index_;
};

template <>
class BySegment<float> {
 public:
  using Starts = unsigned short;

  GD_FN explicit BySegment(unsigned starts) {
    const u64 low = kRunningCounts.of[starts & 255], high = kRunningCounts.of[starts >> 8];
    index_ =
        _mm512_cvtepu8_epi32(_mm_set_epi64x(high + (low >> 56) * RunningCounts::kEachByte, low));
  }

  GD_FN VectorOf<float> pick(const float* values) const {
    return _mm512_permutexvar_ps(index_, load(values));
  }

  GD_FN VectorOf<float> offsets(const int* time, int t) const {
    const auto before = __builtin_convertvector(load(time) - t, VectorOf<float>);
    return lane_numbers<float>() - _mm512_permutexvar_ps(index_, before);
  }

 private:
  __m512i index_;
};

// Calls write(t, values) for each whole vector of samples.
template <class Real, class F>
GD_FN void draw_short_segments(Team& team, const Envelopes<Real> e, int n, Real sign, F write) {
  using Starts = typename BySegment<Real>::Starts;
  constexpr int kCapacity = Segments<Real>::kCapacity, kWidth = Simd<Real>::kWidth;
  const Span span = segments_within(e, n);
  u64* knots = knot_bits(e);
  for (int j = span.first + 1; j < kMirrored; ++j) set_bit(knots, e.time[j]);
  for (int j = span.last; j >= kMirrored + e.n_extrema; --j) set_bit(knots, e.time[j]);

  Segments<Real> s;
  for (i64 t = 0, run = span.first; t < n;) {
    s.merge(team, e, sign, int(run), smaller(kCapacity, span.last + 1 - int(run)));
    i64 k = 0;
    for (; t < n && k < kCapacity - kWidth; t += kWidth) {
      Starts starts;
      __builtin_memcpy(&starts, reinterpret_cast<const char*>(knots) + (t >> 3), sizeof starts);
      const i64 first = k + (starts & 1);
      const BySegment<Real> lanes(starts & ~1u);
      const Cubic<VectorOf<Real>> cubic{lanes.pick(s.c0 + first), lanes.pick(s.c1 + first),
                                        lanes.pick(s.c2 + first), lanes.pick(s.c3 + first)};
      write(t, cubic.at(lanes.offsets(e.time + run + first, int(t))));
      k += __builtin_popcount(starts);
    }
    run += k;
  }
}
