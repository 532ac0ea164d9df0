// Fits the splines of envelopes.hpp, in passes that the compiler can vectorise.
//
// Each row is divided by its diagonal. Until the system is solved, c1 holds the entries below the
// diagonal, c3 those above it, and c2 the right-hand side.
#pragma once

#include "cubic.hpp"
#include "mirror.hpp"
#include "segments.hpp"
#include "slopes.hpp"
#include "tridiagonal.hpp"

// Once in a launch. Only a GPU has work to do.
GD_FN void prepare_splines(Team&) {}

template <class Real>
GD_FN Real distance(const Envelopes<Real>& e, int from, int to) {
  return Real(fabs(double(e.time[to] - e.time[from])));
}

// Takes the outermost knot's unknown out of the system; `extend_to_end` fills it in afterwards.
template <class Real>
GD_FN void eliminate_end(const Envelopes<Real>& e, const End& end, int parity) {
  const int step = 2 * end.inward(), first = end.last_knot(parity), second = first + step;
  const Real h0 = distance(e, first, second), h1 = distance(e, second, second + step);
  const Real inverse = 1 / (h0 + 2 * h1);
  (step > 0 ? e.c1 : e.c3)[second] = 0;
  (step > 0 ? e.c3 : e.c1)[second] = (h1 - h0) * inverse;
  e.c2[second] *= 2 * h1 * inverse;
  for (int j = first; j >= 0 && j < e.n_knots(); j -= step) e.c1[j] = e.c2[j] = e.c3[j] = 0;
}

// `first` is an envelope's outermost knot and `step` leads inwards. Knot j is c2[j * stride].
template <class Real>
GD_FN void extend_to_end(const Envelopes<Real>& e, int first, int step, Real* c2, i64 stride) {
  const int second = first + step, third = second + step;
  const Real ratio = distance(e, first, second) / distance(e, second, third);
  c2[first * stride] = outermost_c2(c2[second * stride], c2[third * stride], ratio);
}

// Fills in the rows. bend(j, h0, h1) is h0 h1 (d1 - d0).
template <class Real, class F>
GD_FN void build_system(Team& team, const Envelopes<Real> e, const End left, const End right,
                        F bend) {
  team.each(whole_vectors<Real>(e.n_knots() - 4), [=](int before) {
    const int j = before + 2;
    const Real h0 = e.time[j] - e.time[j - 2], h1 = e.time[j + 2] - e.time[j];
    const Real product = h0 * h1, inverse = Real(0.5) / (product * (h0 + h1));
    const Real below = h0 * product * inverse;
    e.c2[j] = 3 * bend(j, h0, h1) * inverse;
    e.c1[j] = below;
    e.c3[j] = Real(0.5) - below;
  });
  for (int parity = 0; parity < 2; ++parity) {
    eliminate_end(e, left, parity);
    eliminate_end(e, right, parity);
  }
}

template <class Real>
GD_APART void fit_local_envelopes(Team& team, const Envelopes<Real> e, const End left,
                                  const End right) {
  constexpr int kNearEnd = 2 * kMirrored;
  const int n_knots = e.n_knots();
  const auto inside = [&](int kind) __attribute__((always_inline)) {
    team.each(n_knots - 2 * kNearEnd,
              [=](int k) { e.c1[kNearEnd + k] = inner_slope(e, kNearEnd + k, kind); });
  };
  e.kind() == kAkima ? inside(kAkima) : inside(kPchip);
  const Span spans[] = {{left.last_knot(0), right.last_knot(0)},
                        {left.last_knot(1), right.last_knot(1)}};
  for (int k = 0; k < kNearEnd; ++k) {
    const int j = n_knots - 1 - k;
    e.c1[k] = slope_at(e, k, spans[k & 1], e.kind());
    e.c1[j] = slope_at(e, j, spans[j & 1], e.kind());
  }
  team.each(n_knots - 2, [=](int j) {
    const Real h = e.time[j + 2] - e.time[j];
    const Cubic<Real> piece =
        piece_with_slopes(e.c0[j], e.c0[j + 2], e.c1[j], e.c1[j + 2], Width<Real>{h, 1 / h});
    e.c2[j] = piece.c2;
    e.c3[j] = piece.c3;
  });
}

// Turns the three or more extrema of x, already in `e`, into its two envelopes.
template <class Real>
GD_FN void fit_envelopes(Team& team, const Envelopes<Real> e, const Real* x, int n) {
  const End left(e, x, n, true), right(e, x, n, false);
  for (int k = 0; k < kMirrored; ++k) {
    left.place(e, x, k);
    right.place(e, x, k);
  }
  if constexpr (Envelopes<Real>::kMayBeLocal) {
    if (e.kind() != kCubic) return fit_local_envelopes(team, e, left, right);
  }
  build_system(team, e, left, right, [=](int j, Real h0, Real h1) {
    return (e.c0[j + 2] - e.c0[j]) * h0 - (e.c0[j] - e.c0[j - 2]) * h1;
  });
  solve_interleaved(e.c1, e.c3, e.c2, e.n_knots());
  for (int parity = 0; parity < 2; ++parity) {
    extend_to_end(e, left.last_knot(parity), 2, e.c2, 1);
    extend_to_end(e, right.last_knot(parity), -2, e.c2, 1);
  }

  team.each(whole_vectors<Real>(e.n_knots() - 2), [=](int j) {
    const Real h = e.time[j + 2] - e.time[j];
    const Cubic<Real> piece =
        piece_between(e.c0[j], e.c0[j + 2], e.c2[j], e.c2[j + 2], Width<Real>{h, 1 / h});
    e.c1[j] = piece.c1;
    e.c3[j] = piece.c3;
  });
}
