// Evaluates the envelopes with whole vectors.
//
// From one knot to the next, the mean of the two envelopes is a single cubic, so each sample costs
// one polynomial. A segment is written as whole vectors, whose excess the next segment overwrites.
#pragma once

#include "cubic.hpp"
#include "envelopes.hpp"

// The cubics piece j + sign * piece j - 1 about time[j], for a run of j that fits in cache.
template <class Real>
struct Segments {
  static constexpr int kCapacity = 128, kWidth = Simd<Real>::kWidth;
  alignas(64) Real c0[kCapacity], c1[kCapacity], c2[kCapacity], c3[kCapacity];

  GD_FN void merge(Team& team, const Envelopes<Real> e, Real sign, int first, int count) {
    const auto piece = [=](int j) { return Cubic<Real>{e.c0[j], e.c1[j], e.c2[j], e.c3[j]}; };
    team.each(count, [=](int k) {
      const int j = first + k;
      const Cubic<Real> sum = piece(j).plus(sign, piece(j - 1).about(e.time[j] - e.time[j - 1]));
      c0[k] = sum.c0, c1[k] = sum.c1, c2[k] = sum.c2, c3[k] = sum.c3;
    });
  }

  // Calls write(t, values) over start <= t < end and a little beyond; u is the offset at `start`.
  template <int kUnroll, class F>
  GD_FN void draw(int k, VectorOf<Real> u, i64 start, i64 end, F write) const {
    const Cubic<Real> cubic{c0[k], c1[k], c2[k], c3[k]};
    do {
      for (int v = 0; v < kUnroll; ++v) {
        write(start + v * kWidth, cubic.at(v ? u + Real(v * kWidth) : u));
      }
      u += Real(kUnroll * kWidth);
      start += kUnroll * kWidth;
    } while (start < end);
  }
};

template <int kUnroll, class Real, class F>
GD_FN void draw_segments(Team& team, const Envelopes<Real> e, int n, Real sign, F write) {
  constexpr int kCapacity = Segments<Real>::kCapacity;
  int first = kMirrored - 1, last = e.n_slots() - kMirrored - 1;
  while (e.time[first] > 0) --first;
  while (e.time[last + 1] < n - 1) ++last;

  const VectorOf<Real> lanes = lane_numbers<Real>();
  Segments<Real> segments;
  for (int run = first; run <= last; run += kCapacity) {
    const int count = smaller(kCapacity, last + 1 - run);
    const bool opens = run == first, closes = run + count > last;
    const int* time = e.time + run;
    segments.merge(team, e, sign, run, count);
    if (opens) segments.template draw<1>(0, lanes - Real(time[0]), 0, time[1], write);
    for (int k = opens; k < count - closes; ++k) {
      segments.template draw<kUnroll>(k, lanes, time[k], time[k + 1], write);
    }
    if (closes) segments.template draw<1>(count - 1, lanes, time[count - 1], n, write);
  }
}

// Unrolls so far that most segments take one turn of the loop, whose branch is then predictable.
template <class Real, class F>
GD_FN void along_envelopes(Team& team, const Envelopes<Real>& e, int n, Real sign, F write) {
  const double vectors_a_segment = double(n) / (Simd<Real>::kWidth * double(e.n_extrema));
  if (vectors_a_segment < 0.6) {
    draw_segments<1>(team, e, n, sign, write);
  } else if (vectors_a_segment < 1.3) {
    draw_segments<2>(team, e, n, sign, write);
  } else {
    draw_segments<3>(team, e, n, sign, write);
  }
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
