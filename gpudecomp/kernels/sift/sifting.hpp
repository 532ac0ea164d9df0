// Sifting: subtract the mean of the envelopes until a stop rule holds. See
// reference/sift/sifting.py.
#pragma once

#include "extrema.hpp"
#include "reduce.hpp"
#include "spline.hpp"
#include "trace.hpp"

enum StopKind { kFixed, kSd, kSNumber, kRilling };  // in the order of STOP_RULES

struct StopRule {
  int stop;
  int max_sifts;
  int s_number;
  double sd_threshold;
  double rilling_low, rilling_high, rilling_share;
  int envelope;
  int single;  // whether to sift in float32 where that is enough; for cubic envelopes only

  GD_FN int kind() const { return GD_FIXED(stop); }
  GD_FN bool is_single() const { return GD_FIXED(single); }
};

// A StopRule as the parameters of a kernel.
#define GD_RULE_PARAMETERS                                                        \
  int stop, int max_sifts, int s_number, double sd_threshold, double rilling_low, \
      double rilling_high, double rilling_share, int envelope, int single
#define GD_RULE_ARGUMENTS                                                                      \
  stop, max_sifts, s_number, sd_threshold, rilling_low, rilling_high, rilling_share, envelope, \
      single

template <class Real>
GD_FN int zero_crossings(Team& team, const Real* x, int n) {
  const Real flat = kFlat;
  return count_of(team, n - 1, [=](int i) { return (x[i] >= flat) != (x[i + 1] >= flat); });
}

struct Sifted {
  int n_sifts;
  bool converged;
};

template <class Real>
class Sifter {
 public:
  Real* mode;  // the signal to sift, and afterwards the mode

  GD_FN Sifter(Team& team, const SiftScratch& scratch, int n)
      : mode(scratch.signal<Real>()),
        team_(team),
        n_(n),
        e_(scratch.envelopes<Real>()),
        scratch_(scratch) {}

  // Another signal. On the CPU, it and `mode` change places with each sift.
  GD_FN Real* spare() const {
    Real* first = scratch_.signal<Real>();
    return mode == first ? scratch_.spare<Real>(0) : first;
  }

  // Whether `mode` has three extrema, and more than round-off.
  GD_FN bool holds_a_mode(double round_off) {
    const Real* h = mode;
    if (!oscillates()) return false;
    // Two extrema usually settle it, without a pass over the samples.
    const bool is_wide = fabs(double(e_.c0[kMirrored] - e_.c0[kMirrored + 1])) > round_off;
    team_.sync();
    const auto sample = [=](int i) { return h[i]; };
    return is_wide || max_of(team_, n_, sample) - min_of(team_, n_, sample) > round_off;
  }

  // Sifts `mode` at least once. `holds_a_mode` has just returned true.
  GD_FN Sifted sift(const StopRule& rule) {
    Streak streak;
    e_.envelope = rule.envelope;
    for (int done = 0;;) {
      fit_envelopes(team_, e_, mode, n_);
      if (rule.kind() == kRilling && done > 0 && is_symmetric(rule)) return {done, true};
      if (done == rule.max_sifts || team_.interrupted(n_)) return {done, false};
      ++done;
      if (rule.kind() == kSd) {
        if (subtract_and_compare(rule.sd_threshold)) return {done, true};
      } else {
        mode = subtract_mean(team_, e_, n_, mode, spare());
      }
      if (rule.kind() == kFixed && done == rule.max_sifts) return {done, true};
      if (!oscillates<true>()) return {done, true};
      if (rule.kind() == kSNumber &&
          streak.add(e_.n_extrema, zero_crossings(team_, mode, n_)) >= rule.s_number) {
        return {done, true};
      }
    }
  }

 private:
  // Consecutive sifts with the same counts of extrema and zero crossings, at most one apart.
  struct Streak {
    int extrema = 0, crossings = 0, length = 0;

    GD_FN int add(int new_extrema, int new_crossings) {
      const bool same = new_extrema == extrema && new_crossings == crossings;
      extrema = new_extrema;
      crossings = new_crossings;
      const bool balanced = extrema - crossings <= 1 && crossings - extrema <= 1;
      return length = !balanced ? 0 : same ? length + 1 : 1;
    }
  };

  // Finds the extrema of `mode`, and tells whether there are enough for envelopes.
  template <bool kOften = false>
  GD_FN bool oscillates() {
    e_.n_extrema = find_extrema<kOften>(team_, mode, n_, e_);
    return e_.n_extrema >= 3;
  }

  // One sift, and whether the energy of the change is below `threshold` times the energy before.
  GD_FN bool subtract_and_compare(double threshold) {
    Real *h = mode, *mean = spare();
    trace(team_, e_, n_, Real(1), mean);
    const double change = sum_of(team_, n_, [=](int i) { return mean[i] * mean[i]; });
    const double before = sum_of(team_, n_, [=](int i) { return h[i] * h[i]; });
    team_.each(n_, [=](int i) { h[i] -= mean[i]; });
    return change < threshold * before;
  }

  // Rilling's test of the envelopes' mean against half their distance.
  GD_FN bool is_symmetric(const StopRule& rule) {
    Real *mean = spare(), *spread = scratch_.spare<Real>(1);
    trace(team_, e_, n_, Real(1), mean);
    trace(team_, e_, n_, Real(-1), spread);
    const auto n_above = [&](Real limit) {
      return count_of(team_, n_, [=](int i) {
        return absolute(mean[i]) > limit * absolute(spread[i]) + Real(kFlat);
      });
    };
    return n_above(rule.rilling_high) == 0 && n_above(rule.rilling_low) <= rule.rilling_share * n_;
  }

  Team& team_;
  int n_;
  Envelopes<Real> e_;
  const SiftScratch& scratch_;
};
