// Envelopes of many channels through one set of knots, with one factorisation for all of them.
// A vector holds some of a block's channels.
#pragma once

#include "blocks.hpp"
#include "extrema.hpp"
#include "spline.hpp"

template <class Real>
constexpr int kChannels = kLanesOf<Real> < kBlock ? kLanesOf<Real> : kBlock;
template <class Real>
using Channels = VectorOf<Real, sizeof(Real) * kChannels<Real>>;

template <class Real>
GD_FN Channels<Real> load_channels(const Real* from) {
  return load<sizeof(Channels<Real>)>(from);
}

// out = the channels' weighted sum. Each channel of a block first gets a sum of its own in `lanes`,
// so that no vector is summed across.
template <class Real>
GD_FN void project(Team& team, const Real* signal, const Real* weights, int n, int n_blocks,
                   Real* lanes, Real* out) {
  for (int b = 0; b < n_blocks; ++b, signal += i64(kBlock) * n, weights += kBlock) {
    team.grid(n, kBlock / kChannels<Real>, [=](int t, int vector) {
      const i64 i = i64(kBlock) * t + vector * kChannels<Real>;
      const Channels<Real> term =
          load_channels(signal + i) * load_channels(weights + vector * kChannels<Real>);
      store(lanes + i, b ? load_channels(lanes + i) + term : term);
    });
  }
  team.each(n, [=](int t) { out[t] = sum_of_block(lanes, t); });
}

template <class Real>
class ChannelSplines {
 public:
  // `direction_scratch` in directions.py lists the same arrays.
  GD_FN ChannelSplines(Team& team, const SiftScratch& scratch, int n)
      : team_(team),
        n_(n),
        e_(scratch.envelopes<Real>()),
        source_(team.slow<int>(n + kPadding)),
        pivots_(scratch.spare<Real>(0)),
        solved_(team.slow<Real>(i64(kBlock) * (n + kPadding))) {}

  GD_FN int find_knots(const Real* projection) {
    return e_.n_extrema = find_extrema(team_, projection, n_, e_);
  }

  // Mirrors three or more knots, and factorises their system. Afterwards c0 holds the inverse
  // widths, c1 the entries below the diagonal, c2 the weights of the right-hand side and c3 those
  // above.
  GD_FN void prepare(const Real* projection) {
    const Envelopes<Real> e = e_;
    const End left(e, projection, n_, true), right(e, projection, n_, false);
    int* source = source_;
    team_.each(e.n_extrema, [=](int k) { source[kMirrored + k] = e.time[kMirrored + k]; });
    for (int k = 0; k < kMirrored; ++k) {
      source[left.knot(k)] = left.place(e, projection, k);
      source[right.knot(k)] = right.place(e, projection, k);
    }
    build_system(team_, e, left, right, [](int, Real, Real) { return Real(1); });

    Real near = 0, far = 0;  // the eliminated entries above the diagonal, of j - 1 and j - 2
    for (int j = 0; j < e.n_knots(); ++j) {
      const Real inverse = pivots_[j] = 1 / (1 - e.c1[j] * far);
      far = near, near = e.c3[j] * inverse;
    }
    team_.each(e.n_knots() - 2, [=](int j) { e.c0[j] = Real(1) / (e.time[j + 2] - e.time[j]); });
    for (int parity = 0; parity < 2; ++parity) {
      ends_[parity] = left.last_knot(parity), ends_[2 + parity] = right.last_knot(parity);
    }
  }

  // Replaces each value of the block `sums` by with_sum(value, the sum of the envelopes), and
  // likewise in `differences` unless that is null.
  template <class F, class G>
  GD_FN void trace(const Real* block, Real* sums, F with_sum, Real* differences,
                   G with_difference) {
    solve(block);
    const Envelopes<Real> e = e_;
    const int* source = source_;
    const Real* c2 = solved_;
    const int n = n_, last = e.n_knots() - 3;
    for (int lane = 0; lane < kBlock; lane += kChannels<Real>) {
      const auto piece = [=](int j) {
        const auto value = [=](int k) {
          return load_channels(block + i64(kBlock) * source[k] + lane);
        };
        const auto bend = [=](int k) { return load_channels(c2 + i64(kBlock) * k + lane); };
        const Width<Real> width{Real(e.time[j + 2] - e.time[j]), e.c0[j]};
        return piece_between(value(j), value(j + 2), bend(j), bend(j + 2), width);
      };
      int t = 0, j = kMirrored - 1;
      while (e.time[j] > 0) --j;
      for (Cubic<Channels<Real>> other = piece(j - 1); t < n; ++j) {
        const Cubic<Channels<Real>> one = piece(j);
        Channels<Real> u = Real(t - e.time[j]) - Channels<Real>{},
                       v = Real(t - e.time[j - 1]) - Channels<Real>{};
        for (const int stop = j < last ? smaller(n, e.time[j + 1]) : n; t < stop;
             ++t, u += 1, v += 1) {
          const Channels<Real> a = one.at(u), b = other.at(v);
          const i64 i = i64(kBlock) * t + lane;
          store(sums + i, with_sum(load_channels(sums + i), a + b));
          if (differences)
            store(differences + i, with_difference(load_channels(differences + i), a - b));
        }
        other = one;
      }
    }
  }

 private:
  // solved_ = the c2 of a block's channels.
  GD_FN void solve(const Real* block) {
    const Envelopes<Real> e = e_;
    const int* source = source_;
    const Real* pivots = pivots_;
    const int inner_end = e.n_knots() - 2;

    for (int lane = 0; lane < kBlock; lane += kChannels<Real>) {
      const auto value = [=](int j) {
        return load_channels(block + i64(kBlock) * source[j] + lane);
      };
      Real* solved = solved_ + lane;
      Channels<Real> near = {}, far = {};
      for (int j = 2; j < inner_end; ++j) {
        const Real h0 = e.time[j] - e.time[j - 2], h1 = e.time[j + 2] - e.time[j];
        const Channels<Real> bend = (value(j + 2) - value(j)) * h0 - (value(j) - value(j - 2)) * h1;
        const Channels<Real> z = e.c2[j] * pivots[j] * bend - e.c1[j] * pivots[j] * far;
        store(solved + i64(kBlock) * j, z);
        far = near, near = z;
      }
      near = far = Channels<Real>{};
      for (int j = inner_end - 1; j >= 2; --j) {
        const Channels<Real> x =
            load_channels(solved + i64(kBlock) * j) - e.c3[j] * pivots[j] * far;
        store(solved + i64(kBlock) * j, x);
        far = near, near = x;
      }
    }

    team_.grid(2, kBlock, [&](int parity, int channel) {
      Real* c2 = solved_ + channel;
      c2[kBlock * parity] = c2[i64(kBlock) * (inner_end + ((inner_end ^ parity) & 1))] = 0;
      extend_to_end(e, ends_[parity], 2, c2, kBlock);
      extend_to_end(e, ends_[2 + parity], -2, c2, kBlock);
    });
  }

  Team& team_;
  int n_;
  Envelopes<Real> e_;
  int* source_;  // the sample whose value each knot has
  int ends_[4];
  Real *pivots_, *solved_;
};
