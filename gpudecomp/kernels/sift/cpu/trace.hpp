// Evaluates the envelopes with whole vectors. A segment's excess is overwritten by the next one.
#pragma once

#include "segments.hpp"
#ifdef __AVX512F__
#include "short_segments.hpp"
#endif

// Calls write(t, values) over start <= t < end and a little beyond; u is the offset at `start`.
template <int kUnroll, class Real, class F>
GD_FN void draw(const Segments<Real>& s, int k, VectorOf<Real> u, i64 start, i64 end, F write) {
  constexpr int kWidth = Simd<Real>::kWidth;
  const Cubic<Real> cubic{s.c0[k], s.c1[k], s.c2[k], s.c3[k]};
  do {
    for (int v = 0; v < kUnroll; ++v) {
      write(start + v * kWidth, cubic.at(v ? u + Real(v * kWidth) : u));
    }
    u += Real(kUnroll * kWidth);
    start += kUnroll * kWidth;
  } while (start < end);
}

template <int kUnroll, class Real, class F>
GD_FN void draw_segments(Team& team, const Envelopes<Real> e, int n, Real sign, F write) {
  constexpr int kCapacity = Segments<Real>::kCapacity;
  const auto [first, last] = segments_within(e, n);
  const VectorOf<Real> lanes = lane_numbers<Real>();
  Segments<Real> segments;
  for (int run = first; run <= last; run += kCapacity) {
    const int count = smaller(kCapacity, last + 1 - run);
    const bool opens = run == first, closes = run + count > last;
    const int* time = e.time + run;
    segments.merge(team, e, sign, run, count);
    if (opens) draw<1>(segments, 0, lanes - Real(time[0]), 0, time[1], write);
    for (int k = opens; k < count - closes; ++k) {
      draw<kUnroll>(segments, k, lanes, time[k], time[k + 1], write);
    }
    if (closes) draw<1>(segments, count - 1, lanes, time[count - 1], n, write);
  }
}

// Unrolls so far that most segments take one turn of the loop, whose branch is then predictable.
template <class Real, class F>
GD_FN void along_envelopes(Team& team, const Envelopes<Real>& e, int n, Real sign, F write) {
  const double vectors_per_segment = double(n) / (Simd<Real>::kWidth * double(e.n_extrema));
#ifdef __AVX512F__
  if (vectors_per_segment < 3) return draw_short_segments(team, e, n, sign, write);
  draw_segments<2>(team, e, n, sign, write);
#else
  if (vectors_per_segment < 0.6) {
    draw_segments<1>(team, e, n, sign, write);
  } else if (vectors_per_segment < 1.3) {
    draw_segments<2>(team, e, n, sign, write);
  } else {
    draw_segments<3>(team, e, n, sign, write);
  }
#endif
}

// out = (one envelope + sign * the other) / 2. Which is which changes from knot to knot.
template <class Real>
GD_APART void trace(Team& team, const Envelopes<Real>& e, int n, Real sign, Real* out) {
  along_envelopes(team, e, n, sign,
                  [=](i64 t, VectorOf<Real> sum) { store(out + t, Real(0.5) * sum); });
}

// Returns x less the mean of the envelopes, in `spare`: overlapping vectors cannot work in place.
template <class Real>
GD_APART Real* subtract_mean(Team& team, const Envelopes<Real>& e, int n, Real* x, Real* spare) {
  along_envelopes(team, e, n, Real(1), [=](i64 t, VectorOf<Real> sum) {
    store(spare + t, load(x + t) - Real(0.5) * sum);
  });
  return spare;
}
