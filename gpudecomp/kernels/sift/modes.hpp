// Takes one mode after another out of a standardised signal. See `take_modes` in
// reference/sift/emd.py.
//
// In single precision a mode is sifted in float32, and kept if it and the new rest stand clear of
// float32's round-off. Otherwise that round-off would turn into extrema, and then into modes. So
// the mode is sifted again in float64, and so are all later ones.
#pragma once

#include "sifting.hpp"

// Two steps in a row that are smaller than this together, and not flat, could be round-off. The
// sifts of a mode leave errors of about 2^-23 in a signal whose range is 2.
constexpr float kResolved = 0x1p-20f;

// Beyond this, the envelopes have swung out, and have magnified round-off.
constexpr float kLargest = 2;

class Modes {
 public:
  GD_FN Modes(Team& team, int longest, const StopRule& rule)
      : team_(team), scratch_(team, longest), rule_(rule) {
    prepare_splines(team);
  }

  // `rest` stays the caller's. A range up to `round_off` is no mode.
  GD_FN void start(double* rest, int n, double round_off) {
    rest_ = rest, n_ = n, round_off_ = round_off, is_loaded_ = false;
    in_single_ = rule_.is_single() && !has_flat_stretch();
  }

  GD_FN bool has_more() {
    Sifter<double> sifter(team_, scratch_, n_);
    return load(sifter);
  }

  // Subtracts the next mode from the rest. Calls inspect(its samples), and then use(i, value) with
  // each of them. If there is none, the result has no sifts.
  //
  // With `only_look` it takes nothing, and gives one sift if there is a mode. That is as
  // `has_more`, without a second copy of its code.
  template <class F, class G>
  GD_FN Sifted take(F inspect, G use, bool only_look = false) {
    Sifted sifted{0, true};
    if (in_single()) in_single_ = !only_look && take_in_single(sifted, inspect, use);
    return in_single() ? sifted : take_in_double(inspect, use, only_look);
  }

 private:
  GD_FN bool in_single() const { return rule_.is_single() && in_single_; }

  // Puts the rest into the sifter, and tells whether it holds a mode.
  template <class Real>
  GD_FN bool load(Sifter<Real>& sifter) {
    const double* rest = rest_;
    Real* h = sifter.mode;
    if (sizeof(Real) < 8 || !is_loaded_) {
      team_.stream(n_, [=](int i) { return rest[i]; }, [=](int i, double x) { h[i] = Real(x); });
    }
    return sifter.holds_a_mode(round_off_);
  }

  // Over one the envelopes swing out, and may come back before the sifting ends.
  GD_FN bool has_flat_stretch() {
    const double* x = rest_;
    return count_of(team_, (n_ - 1) / 8 - 1, [=](int k) {
      const double* at = x + 8 * k;
      return (at[0] == at[8]) & (at[8] == at[13]) & (at[13] == at[16]);
    });
  }

  template <class F, class G>
  GD_FN Sifted take_in_double(F inspect, G use, bool only_look) {
    Sifter<double> sifter(team_, scratch_, n_);
    if (!load(sifter)) return {0, true};
    if (only_look) return {1, true};
    const Sifted sifted = sifter.sift(rule_);
    double *rest = rest_, *next = scratch_.signal<double>();
    const double* mode = sifter.mode;
    inspect(mode);
    is_loaded_ = true;
    team_.stream(
        n_, [=](int i) { return Pair<double>{rest[i], mode[i]}; },
        [=](int i, Pair<double> values) {
          rest[i] = next[i] = values.first - values.second;
          use(i, values.second);
        });
    return sifted;
  }

  template <class F, class G>
  GD_FN bool take_in_single(Sifted& sifted, F inspect, G use) {
    Sifter<float> sifter(team_, scratch_, n_);
    if (!load(sifter)) return false;
    sifted = sifter.sift(rule_);

    // The next rest is what the sifts took away: the sum of their means. The mode gets all the
    // remainder, so the parts add up as closely as in double precision.
    double* rest = rest_;
    const float* mode = sifter.mode;
    float* means = sifter.spare();
    team_.each(n_, [=](int i) { means[i] = float(rest[i]) - mode[i]; });
    const auto is_unresolved = [](const float* x) {
      const float moves = absolute(x[1] - x[0]) + absolute(x[2] - x[1]);
      return ((moves < kResolved) & (moves >= float(kFlat))) | (absolute(x[1]) > kLargest);
    };
    if (count_of(team_, n_ - 2,
                 [=](int i) { return is_unresolved(mode + i) | is_unresolved(means + i); })) {
      return false;
    }
    inspect(mode);
    round_off_ = larger(round_off_, double(kResolved));
    team_.each(n_, [=](int i) {
      const double before = rest[i], after = means[i];
      rest[i] = after;
      use(i, before - after);
    });
    return true;
  }

  Team& team_;
  SiftScratch scratch_;
  int n_;
  StopRule rule_;
  double* rest_;
  double round_off_;
  bool in_single_;
  bool is_loaded_;  // whether the sifter's float64 signal is a copy of the rest
};
