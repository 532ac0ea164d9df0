// The upper and lower envelope of a signal, stored interleaved.
//
// Maxima and minima alternate, so one list of knots serves both splines: the even slots belong to
// one and the odd slots to the other. Every pass over the knots is then one contiguous loop.
#pragma once

#include "basics.hpp"

// A step between neighbouring samples below this is flat. Signals are scaled to a range of 2, so it
// is some hundred roundings: round-off can neither break a plateau nor make an extremum.
constexpr double kFlat = 0x1p-44;

// Slots at each end for mirrored knots. The extrema lie between them.
constexpr int kMirrored = 4;

// Spare elements after every signal and knot array, which whole vectors may run into.
constexpr int kPadding = 32;

// Piece j spans time[j] to time[j + 2], and is c0[j] + c1[j] u + c2[j] u^2 + c3[j] u^3 at
// u = t - time[j]. Between time[j] and time[j + 1] the two envelopes are pieces j - 1 and j.
struct Envelopes {
  int* time;
  double *c0, *c1, *c2, *c3;
  int n_extrema;

  GD_FN int n_slots() const { return n_extrema + 2 * kMirrored; }

  // The last slot from `low` to `high` that is at or before t. Slot `low` is.
  GD_FN int slot_at(int t, int low, int high) const {
    while (low < high) {
      const int middle = (low + high + 1) / 2;
      if (time[middle] <= t) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return low;
  }
};
