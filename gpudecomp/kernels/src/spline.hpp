// Not-a-knot cubic splines through the maxima and the minima.
//
// The unknowns are the c2. With the widths h0, h1 and the slopes d0, d1 on either side of knot j,
//   h0 c2[j - 2] + 2 (h0 + h1) c2[j] + h1 c2[j + 2] = 3 (d1 - d0).
// Each row is divided by its diagonal. Until the system is solved, c1 holds the entries below the
// diagonal, c3 those above it, and c2 the right-hand side.
#pragma once

#include "mirror.hpp"
#include "team.hpp"
#include "tridiagonal.hpp"

GD_FN double width(const Envelopes& e, int from, int to) {
  return fabs(double(e.time[to] - e.time[from]));
}

// A continuous third derivative at the second knot gives the first knot's c2 from the next two.
// This takes that unknown out of the system; `extend_to_end` fills it in afterwards.
GD_FN void eliminate_end(const Envelopes& e, const End& end, int parity) {
  const int step = 2 * end.inward(), first = end.last_slot(parity), second = first + step;
  const double h0 = width(e, first, second), h1 = width(e, second, second + step);
  const double inverse = 1 / (h0 + 2 * h1);
  (step > 0 ? e.c1 : e.c3)[second] = 0;
  (step > 0 ? e.c3 : e.c1)[second] = (h1 - h0) * inverse;
  e.c2[second] *= 2 * h1 * inverse;
  for (int j = first; j >= 0 && j < e.n_slots(); j -= step) e.c1[j] = e.c2[j] = e.c3[j] = 0;
}

// `first` is an envelope's outermost slot and `step` leads inwards. Slot j is c2[j * stride].
GD_FN void extend_to_end(const Envelopes& e, int first, int step, double* c2, i64 stride) {
  const int second = first + step;
  const double ratio = width(e, first, second) / width(e, second, second + step);
  const double inner = c2[second * stride];
  c2[first * stride] = inner + ratio * (inner - c2[(second + step) * stride]);
}

// Fills in the rows. bend(j, h0, h1) is h0 h1 (d1 - d0).
template <class F>
GD_FN void build_system(Team& team, const Envelopes e, const End left, const End right, F bend) {
  team.each(e.n_slots() - 4, [=](int before) {
    const int j = before + 2;
    const double h0 = e.time[j] - e.time[j - 2], h1 = e.time[j + 2] - e.time[j];
    const double product = h0 * h1, inverse = 0.5 / (product * (h0 + h1));
    const double below = h0 * product * inverse;
    e.c2[j] = 3 * bend(j, h0, h1) * inverse;
    e.c1[j] = below;
    e.c3[j] = 0.5 - below;
  });
  // An envelope of three knots has one row for both ends. Its knots are all images of one
  // extremum, so that row's right-hand side is zero and the envelope comes out constant.
  team.few(2, [=](int parity) {
    eliminate_end(e, left, parity);
    eliminate_end(e, right, parity);
  });
}

// Turns the three or more extrema of x, already in `e`, into its two envelopes.
GD_FN void fit_envelopes(Team& team, const Envelopes e, const double* x, int n) {
  const End left(e, x, n, true), right(e, x, n, false);
  team.few(kMirrored, [=](int k) {
    left.place(e, x, k);
    right.place(e, x, k);
  });
  build_system(team, e, left, right, [=](int j, double h0, double h1) {
    return (e.c0[j + 2] - e.c0[j]) * h0 - (e.c0[j] - e.c0[j - 2]) * h1;
  });
  solve_interleaved(team, e.c1, e.c3, e.c2, e.n_slots());
  team.few(2, [=](int parity) {
    extend_to_end(e, left.last_slot(parity), 2, e.c2, 1);
    extend_to_end(e, right.last_slot(parity), -2, e.c2, 1);
  });

  team.each(e.n_slots() - 2, [=](int j) {
    const double h = e.time[j + 2] - e.time[j], inverse = 1 / h;
    const double c2 = e.c2[j], change = (e.c2[j + 2] - c2) * (1.0 / 3);
    e.c1[j] = (e.c0[j + 2] - e.c0[j]) * inverse - h * (c2 + change);
    e.c3[j] = change * inverse;
  });
}
