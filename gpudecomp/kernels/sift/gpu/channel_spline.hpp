// Envelopes of many channels through one set of knots.
// The channels take turns in the splines of a single signal.
#pragma once

#include "blocks.hpp"
#include "extrema.hpp"
#include "spline.hpp"
#include "trace.hpp"

// out = the channels' weighted sum.
template <class Real>
GD_FN void project(Team& team, const Real* signal, const Real* weights, int n, int n_blocks, Real*,
                   Real* out) {
  struct alignas(16) Block {
    Real of[kBlock];
  };
  team.each(n, [=](int t) {
    const Block* values = reinterpret_cast<const Block*>(signal) + t;
    Real sum = 0;
    GD_ROLLED
    for (int b = 0; b < n_blocks; ++b, values += n) {
      const Block value = *values, weight = reinterpret_cast<const Block*>(weights)[b];
      for (int c = 0; c < kBlock; ++c) sum += value.of[c] * weight.of[c];
    }
    out[t] = sum;
  });
}

template <class Real>
class ChannelSplines {
 public:
  // `direction_scratch` in directions.py lists the same arrays.
  GD_FN ChannelSplines(Team& team, const SiftScratch& scratch, int n)
      : team_(team), n_(n), e_(scratch.envelopes<Real>()), source_(team.slow<int>(n + kPadding)) {
    prepare_splines(team);
  }

  GD_FN int find_knots(const Real* projection) {
    return e_.n_extrema = find_extrema<true>(team_, projection, n_, e_);
  }

  // Mirrors three or more knots.
  GD_FN void prepare(const Real* projection) {
    const Envelopes<Real> e = e_;
    int* source = source_;
    team_.each(e.n_extrema, [=](int k) { source[kMirrored + k] = e.time[kMirrored + k]; });
    span_ = mirror_ends(team_, e, projection, n_, [=](int knot, int t) { source[knot] = t; });
  }

  template <class F, class G>
  GD_FN void trace(const Real* block, Real* sums, F with_sum, Real* differences,
                   G with_difference) {
    const Envelopes<Real> e = e_;
    const int* source = source_;
    const int n = n_;
    GD_ROLLED
    for (int channel = 0; channel < kBlock; ++channel) {
      team_.each(e.n_knots(), [=](int j) { e.c0[j] = block[i64(kBlock) * source[j] + channel]; });
      solve_splines(team_, e, span_);
      along_envelopes<kBlock>(team_, e, n, Real(1), sums + channel, with_sum);
      if (!differences) continue;
      along_envelopes<kBlock>(team_, e, n, Real(-1), differences + channel, with_difference);
    }
  }

 private:
  Team& team_;
  int n_;
  Envelopes<Real> e_;
  int* source_;  // the sample whose value each knot has
  Span span_;
};
