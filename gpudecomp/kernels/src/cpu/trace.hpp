// Evaluates the envelopes with whole vectors.
//
// From one knot to the next, the mean of the two envelopes is a single cubic, so each sample costs
// one polynomial. A segment is written as whole vectors, whose excess the next segment overwrites.
#pragma once

#include "envelopes.hpp"
#include "team.hpp"

// The cubics piece j + sign * piece j - 1 about time[j], for a run of j that fits in cache.
struct Segments {
  static constexpr int kCapacity = 128;
  alignas(64) double c0[kCapacity], c1[kCapacity], c2[kCapacity], c3[kCapacity];

  GD_FN void merge(Team& team, const Envelopes e, double sign, int first, int count) {
    team.each(count, [=](int k) {
      const int j = first + k, i = j - 1;
      const double u = e.time[j] - e.time[i], cubic = e.c3[i] * u;
      const double second = e.c2[i] + cubic, first_order = e.c1[i] + u * second;  // Horner's shift
      c0[k] = e.c0[j] + sign * (e.c0[i] + u * first_order);
      c1[k] = e.c1[j] + sign * (first_order + u * (second + cubic));
      c2[k] = e.c2[j] + sign * (second + 2 * cubic);
      c3[k] = e.c3[j] + sign * e.c3[i];
    });
  }

  // Calls write(t, values) over start <= t < end and a little beyond; u is the offset at `start`.
  template <int kUnroll, class F>
  GD_FN void draw(int k, Vector u, i64 start, i64 end, F write) const {
    const double a = c0[k], b = c1[k], c = c2[k], d = c3[k];
    do {
      for (int v = 0; v < kUnroll; ++v) {
        const Vector at = v ? u + double(v * kLanes) : u;
        write(start + v * kLanes, a + at * (b + at * (c + at * d)));
      }
      u += double(kUnroll * kLanes);
      start += kUnroll * kLanes;
    } while (start < end);
  }
};

template <int kUnroll, class F>
GD_FN void draw_segments(Team& team, const Envelopes e, int n, double sign, F write) {
  int first = kMirrored - 1, last = e.n_slots() - kMirrored - 1;
  while (e.time[first] > 0) --first;
  while (e.time[last + 1] < n - 1) ++last;

  Segments segments;
  for (int run = first; run <= last; run += Segments::kCapacity) {
    const int count = smaller(Segments::kCapacity, last + 1 - run);
    const bool opens = run == first, closes = run + count > last;
    const int* time = e.time + run;
    segments.merge(team, e, sign, run, count);
    if (opens) segments.draw<1>(0, lane_numbers() - double(time[0]), 0, time[1], write);
    for (int k = opens; k < count - closes; ++k) {
      segments.draw<kUnroll>(k, lane_numbers(), time[k], time[k + 1], write);
    }
    if (closes) segments.draw<1>(count - 1, lane_numbers(), time[count - 1], n, write);
  }
}

// Unrolls so far that most segments take one turn of the loop, whose branch is then predictable.
template <class F>
GD_FN void along_envelopes(Team& team, const Envelopes& e, int n, double sign, F write) {
  const double vectors_a_segment = double(n) / (kLanes * double(e.n_extrema));
  if (vectors_a_segment < 0.6) {
    draw_segments<1>(team, e, n, sign, write);
  } else if (vectors_a_segment < 1.3) {
    draw_segments<2>(team, e, n, sign, write);
  } else {
    draw_segments<3>(team, e, n, sign, write);
  }
}

// out = (one envelope + sign * the other) / 2. Which is which changes from knot to knot.
GD_APART void trace(Team& team, const Envelopes& e, int n, double sign, double* out) {
  along_envelopes(team, e, n, sign, [=](i64 t, Vector sum) { store(out + t, 0.5 * sum); });
}

// x -= the mean of the envelopes. Overlapping vectors cannot work in place, so the result goes to
// `spare` and the two arrays change roles.
GD_APART void subtract_mean(Team& team, const Envelopes& e, int n, double*& x, double*& spare) {
  const double* from = x;
  double* to = spare;
  along_envelopes(team, e, n, 1.0,
                  [=](i64 t, Vector sum) { store(to + t, load(from + t) - 0.5 * sum); });
  exchange(x, spare);
}
