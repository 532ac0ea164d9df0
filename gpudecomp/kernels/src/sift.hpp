// Sifting: subtract the mean of the envelopes until a stop rule holds. See reference/sift.py.
#pragma once

#include "extrema.hpp"
#include "reduce.hpp"
#include "spline.hpp"
#include "trace.hpp"

enum StopKind { kFixed, kSd, kSNumber, kRilling };  // in the order of STOP_RULES

struct StopRule {
  int kind;
  int max_sifts;
  int s_number;
  double sd_threshold;
  double rilling_low, rilling_high, rilling_share;
};

// A StopRule as the parameters of a kernel.
#define GD_RULE_PARAMETERS                                                        \
  int stop, int max_sifts, int s_number, double sd_threshold, double rilling_low, \
      double rilling_high, double rilling_share
#define GD_RULE_ARGUMENTS \
  stop, max_sifts, s_number, sd_threshold, rilling_low, rilling_high, rilling_share

GD_FN int zero_crossings(Team& team, const double* x, int n) {
  return count_of(team, n - 1, [=](int i) { return (x[i] >= kFlat) != (x[i + 1] >= kFlat); });
}

struct Sifted {
  int n_sifts;
  bool converged;
};

// Owns the scratch arrays of one team. `sift_scratch` in emd.py lists the same arrays.
class Sifter {
 public:
  double* mode;  // the signal to sift, and afterwards the mode; may move during `sift`

  GD_FN Sifter(Team& team, int n) : team_(team), n_(n) {
    const int length = n + kPadding;
    mode = team.fast<double>(length);
    e_.time = team.fast<int>(length);
    e_.c0 = team.fast<double>(length);
    e_.c1 = team.fast<double>(length);
    e_.c2 = team.fast<double>(length);
    e_.c3 = team.fast<double>(length);
    spare_ = team.slow<double>(length);
    spread_ = team.slow<double>(length);
  }

  // Copies x into `mode`, and tells whether it holds one: three extrema, and more than round-off.
  GD_FN bool load(const double* x, double round_off) {
    double* h = mode;
    team_.each(n_, [=](int i) { h[i] = x[i]; });
    if (!oscillates()) return false;
    // Two extrema usually settle it, without a pass over the samples.
    const bool is_wide = fabs(e_.c0[kMirrored] - e_.c0[kMirrored + 1]) > round_off;
    team_.sync();
    const auto sample = [=](int i) { return h[i]; };
    return is_wide || max_of(team_, n_, sample) - min_of(team_, n_, sample) > round_off;
  }

  // Sifts `mode` at least once. `load` has just returned true.
  GD_FN Sifted sift(const StopRule& rule) {
    Streak streak;
    for (int done = 0;;) {
      fit_envelopes(team_, e_, mode, n_);
      if (rule.kind == kRilling && done > 0 && is_symmetric(rule)) return {done, true};
      if (done == rule.max_sifts || team_.interrupted(n_)) return {done, false};
      ++done;
      if (rule.kind == kSd) {
        if (subtract_and_compare(rule.sd_threshold)) return {done, true};
      } else {
        subtract_mean(team_, e_, n_, mode, spare_);
      }
      if (rule.kind == kFixed && done == rule.max_sifts) return {done, true};
      if (!oscillates()) return {done, true};
      if (rule.kind == kSNumber &&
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
  GD_FN bool oscillates() {
    e_.n_extrema = find_extrema(team_, mode, n_, e_.time + kMirrored, e_.c0 + kMirrored);
    return e_.n_extrema >= 3;
  }

  // One sift, and whether the energy of the change is below `threshold` times the energy before.
  GD_FN bool subtract_and_compare(double threshold) {
    double *h = mode, *mean = spare_;
    trace(team_, e_, n_, 1.0, mean);
    const double change = sum_of(team_, n_, [=](int i) { return square(mean[i]); });
    const double before = sum_of(team_, n_, [=](int i) { return square(h[i]); });
    team_.each(n_, [=](int i) { h[i] -= mean[i]; });
    return change < threshold * before;
  }

  // Rilling's test of the envelopes' mean against half their distance.
  GD_FN bool is_symmetric(const StopRule& rule) {
    double *mean = spare_, *spread = spread_;
    trace(team_, e_, n_, 1.0, mean);
    trace(team_, e_, n_, -1.0, spread);
    const auto n_above = [&](double limit) {
      return count_of(team_, n_,
                      [=](int i) { return fabs(mean[i]) > limit * fabs(spread[i]) + kFlat; });
    };
    return n_above(rule.rilling_high) == 0 && n_above(rule.rilling_low) <= rule.rilling_share * n_;
  }

  Team& team_;
  int n_;
  Envelopes e_;
  double *spare_, *spread_;
};
