// Knots beyond the ends of a signal, by the mirroring of Rilling, Flandrin and Goncalves (2003).
#pragma once

#include "envelopes.hpp"

// One end of the signal. Extrema are counted from it inwards, mirrored knots from it outwards.
class End {
 public:
  template <class Real>
  GD_FN End(const Envelopes<Real>& e, const Real* x, int n, bool left)
      : inward_(left ? 1 : -1),
        outermost_(left ? kMirrored : kMirrored + e.n_extrema - 1),
        sample_(left ? 0 : n - 1),
        n_extrema_(e.n_extrema) {
    const Real opposite = e.c0[extremum(1)];
    const Real inside = e.c0[outermost_] > opposite ? x[sample_] - opposite : opposite - x[sample_];
    // Of the two envelopes, this knot belongs to the one that reaches less far.
    const int reach = 2 * e.time[outermost_] - e.time[extremum(smaller(n_extrema_ - 2, 3))];
    if (inside < Real(kFlat)) {
      kind_ = kThroughSample;
    } else {
      kind_ = (reach - sample_) * inward_ > 0 ? kAboutSample : kAboutExtremum;
    }
  }

  GD_FN int inward() const { return inward_; }
  GD_FN int knot(int k) const { return outermost_ - (k + 1) * inward_; }

  // The index of the outermost knot of the envelope with this parity.
  GD_FN int last_knot(int parity) const {
    const int k = (knot(2) & 1) == parity ? 2 : 3;
    return knot(source(k) < n_extrema_ ? k : k - 2);
  }

  // Writes mirrored knot k. With three or four extrema, knots 2 and 3 may have nothing to mirror;
  // they become stand-ins just beyond the knot before them, and no spline is fitted through them.
  // Returns the sample whose value the knot has.
  template <class Real>
  GD_FN int place(const Envelopes<Real>& e, const Real* x, int k) const {
    const bool real = source(k) < n_extrema_;
    const int from = source(real ? k : k - 2);
    const int axis = kind_ == kAboutExtremum ? e.time[outermost_] : sample_;
    const int time = from < 0 ? sample_ : 2 * axis - e.time[extremum(from)];
    e.time[knot(k)] = real ? time : time - inward_;
    const int original = from < 0 ? sample_ : e.time[extremum(from)];
    e.c0[knot(k)] = x[original];
    return original;
  }

 private:
  enum Kind {
    kAboutExtremum,  // the usual case
    kThroughSample,  // the end sample lies beyond the first opposite extremum, and becomes a knot
    kAboutSample,    // knots mirrored about the extremum would not reach the end
  };

  GD_FN int extremum(int k) const { return outermost_ + k * inward_; }

  // The extremum that knot k mirrors, or -1 for the end sample.
  GD_FN int source(int k) const {
    return kind_ == kAboutExtremum ? k + 1 : kind_ == kThroughSample ? k - 1 : k ^ 1;
  }

  int inward_, outermost_, sample_, n_extrema_;
  Kind kind_;
};
