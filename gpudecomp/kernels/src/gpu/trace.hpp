// Evaluates the envelopes, one thread a sample.
#pragma once

#include "envelopes.hpp"
#include "team.hpp"

GD_FN double piece_at(const Envelopes& e, int j, int t) {
  const double u = t - e.time[j];
  return e.c0[j] + u * (e.c1[j] + u * (e.c2[j] + u * e.c3[j]));
}

// Calls use(t, one, other) with the two envelopes at each sample t.
template <class F>
GD_FN void along_envelopes(Team& team, const Envelopes& e, int n, F use) {
  int j = 1;  // the last slot at or before t
  GD_ROLLED
  for (int t = team.rank(); t < n; t += team.size()) {
    // Since this thread's previous sample, no more knots can have passed than samples.
    j = e.slot_at(t, j, smaller(j + team.size() + kMirrored, e.n_slots() - 3));
    use(t, piece_at(e, j, t), piece_at(e, j - 1, t));
  }
  team.sync();
}

// out = (one envelope + sign * the other) / 2. Which is which changes from knot to knot.
GD_FN void trace(Team& team, const Envelopes& e, int n, double sign, double* out) {
  along_envelopes(team, e, n,
                  [=](int t, double one, double other) { out[t] = 0.5 * (one + sign * other); });
}

// x -= the mean of the envelopes, in place; the spare array is for the CPU.
GD_FN void subtract_mean(Team& team, const Envelopes& e, int n, double*& x, double*&) {
  double* h = x;
  along_envelopes(team, e, n,
                  [=](int t, double one, double other) { h[t] -= 0.5 * (one + other); });
}
