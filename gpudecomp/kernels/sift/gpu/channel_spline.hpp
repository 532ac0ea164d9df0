// Envelopes of many channels through one set of knots.
// The channels take turns in the splines of a single signal.
#pragma once

#include "blocks.hpp"
#include "extrema.hpp"
#include "spline.hpp"
#include "trace.hpp"

// Those that a thread works on at once.
using Channels = double;

GD_FN Channels load_channels(const double* from) { return *from; }

// out = the channels' weighted sum.
GD_FN void project(Team& team, const double* signal, const double* weights, int n, int n_blocks,
                   double*, double* out) {
  struct alignas(16) Block {
    double of[kBlock];
  };
  team.each(n, [=](int t) {
    const Block* values = reinterpret_cast<const Block*>(signal) + t;
    double sum = 0;
    GD_ROLLED
    for (int b = 0; b < n_blocks; ++b, values += n) {
      const Block value = *values, weight = reinterpret_cast<const Block*>(weights)[b];
      for (int c = 0; c < kBlock; ++c) sum += value.of[c] * weight.of[c];
    }
    out[t] = sum;
  });
}

class ChannelSplines {
 public:
  // `direction_scratch` in directions.py lists the same arrays.
  GD_FN ChannelSplines(Team& team, const SiftScratch& scratch, int n)
      : team_(team),
        n_(n),
        e_(scratch.envelopes<double>()),
        source_(team.slow<int>(n + kPadding)) {}

  GD_FN int find_knots(const double* projection) {
    return e_.n_extrema = find_extrema(team_, projection, n_, e_);
  }

  // Mirrors three or more knots.
  GD_FN void prepare(const double* projection) {
    const Envelopes<double> e = e_;
    int* source = source_;
    team_.each(e.n_extrema, [=](int k) { source[kMirrored + k] = e.time[kMirrored + k]; });
    span_ = mirror_ends(team_, e, projection, n_, [=](int knot, int t) { source[knot] = t; });
  }

  template <class F, class G>
  GD_FN void trace(const double* block, bool wants_difference, F use_sum, G use_difference) {
    const Envelopes<double> e = e_;
    const int* source = source_;
    const int n = n_;
    GD_ROLLED
    for (int channel = 0; channel < kBlock; ++channel) {
      team_.each(e.n_knots(), [=](int j) { e.c0[j] = block[i64(kBlock) * source[j] + channel]; });
      solve_splines(team_, e, span_);
      const auto inside = [=](auto use) {
        return [=](int t, double value) {
          if (t < n) use(i64(kBlock) * t + channel, value);
        };
      };
      along_envelopes(team_, e, n, 1.0, inside(use_sum));
      if (wants_difference) along_envelopes(team_, e, n, -1.0, inside(use_difference));
    }
  }

 private:
  Team& team_;
  int n_;
  Envelopes<double> e_;
  int* source_;  // the sample whose value each knot has
  Span span_;
};
