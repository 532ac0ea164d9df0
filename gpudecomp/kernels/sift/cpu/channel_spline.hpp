// Envelopes of many channels through one set of knots, with one factorisation for all of them.
// A vector holds some of a block's channels.
#pragma once

#include "blocks.hpp"
#include "extrema.hpp"
#include "spline.hpp"

constexpr int kChannels = kLanes < kBlock ? kLanes : kBlock;
using Channels = VectorOf<double, 8 * kChannels>;

GD_FN Channels load_channels(const double* from) { return load<sizeof(Channels)>(from); }

// out = the channels' weighted sum. Each channel of a block first gets a sum of its own in `lanes`,
// so that no vector is summed across.
GD_FN void project(Team& team, const double* signal, const double* weights, int n, int n_blocks,
                   double* lanes, double* out) {
  for (int b = 0; b < n_blocks; ++b, signal += i64(kBlock) * n, weights += kBlock) {
    team.grid(n, kBlock / kChannels, [=](int t, int vector) {
      const i64 i = i64(kBlock) * t + vector * kChannels;
      const Channels term = load_channels(signal + i) * load_channels(weights + vector * kChannels);
      store(lanes + i, b ? load_channels(lanes + i) + term : term);
    });
  }
  team.each(n, [=](int t) { out[t] = sum_of_block(lanes, t); });
}

class ChannelSplines {
 public:
  // `direction_scratch` in directions.py lists the same arrays.
  GD_FN ChannelSplines(Team& team, const SiftScratch& scratch, int n)
      : team_(team),
        n_(n),
        e_(scratch.envelopes<double>()),
        source_(team.slow<int>(n + kPadding)),
        pivots_(scratch.spare<double>(0)),
        solved_(team.slow<double>(i64(kBlock) * (n + kPadding))) {}

  GD_FN int find_knots(const double* projection) {
    return e_.n_extrema = find_extrema(team_, projection, n_, e_);
  }

  // Mirrors three or more knots, and factorises their system. Afterwards c0 holds the inverse
  // widths, c1 the entries below the diagonal, c2 the weights of the right-hand side and c3 those
  // above.
  GD_FN void prepare(const double* projection) {
    const Envelopes<double> e = e_;
    const End left(e, projection, n_, true), right(e, projection, n_, false);
    int* source = source_;
    team_.each(e.n_extrema, [=](int k) { source[kMirrored + k] = e.time[kMirrored + k]; });
    for (int k = 0; k < kMirrored; ++k) {
      source[left.knot(k)] = left.place(e, projection, k);
      source[right.knot(k)] = right.place(e, projection, k);
    }
    build_system(team_, e, left, right, [](int, double, double) { return 1.0; });

    double near = 0, far = 0;  // the eliminated entries above the diagonal, of j - 1 and j - 2
    for (int j = 0; j < e.n_knots(); ++j) {
      const double inverse = pivots_[j] = 1 / (1 - e.c1[j] * far);
      far = near, near = e.c3[j] * inverse;
    }
    team_.each(e.n_knots() - 2, [=](int j) { e.c0[j] = 1.0 / (e.time[j + 2] - e.time[j]); });
    for (int parity = 0; parity < 2; ++parity) {
      ends_[parity] = left.last_knot(parity), ends_[2 + parity] = right.last_knot(parity);
    }
  }

  // Calls use_sum(index, the sum of the envelopes) at each index of a block's vectors, and if
  // wanted use_difference likewise.
  template <class F, class G>
  GD_FN void trace(const double* block, bool wants_difference, F use_sum, G use_difference) {
    solve(block);
    const Envelopes<double> e = e_;
    const int* source = source_;
    const double* c2 = solved_;
    const int n = n_, last = e.n_knots() - 3;
    for (int lane = 0; lane < kBlock; lane += kChannels) {
      const auto piece = [=](int j) {
        const auto value = [=](int k) {
          return load_channels(block + i64(kBlock) * source[k] + lane);
        };
        const auto bend = [=](int k) { return load_channels(c2 + i64(kBlock) * k + lane); };
        const Width<double> width{double(e.time[j + 2] - e.time[j]), e.c0[j]};
        return piece_between(value(j), value(j + 2), bend(j), bend(j + 2), width);
      };
      int t = 0, j = kMirrored - 1;
      while (e.time[j] > 0) --j;
      for (Cubic<Channels> other = piece(j - 1); t < n; ++j) {
        const Cubic<Channels> one = piece(j);
        Channels u = double(t - e.time[j]) - Channels{}, v = double(t - e.time[j - 1]) - Channels{};
        for (const int stop = j < last ? smaller(n, e.time[j + 1]) : n; t < stop;
             ++t, u += 1, v += 1) {
          const Channels a = one.at(u), b = other.at(v);
          use_sum(i64(kBlock) * t + lane, a + b);
          if (wants_difference) use_difference(i64(kBlock) * t + lane, a - b);
        }
        other = one;
      }
    }
  }

 private:
  // solved_ = the c2 of a block's channels.
  GD_FN void solve(const double* block) {
    const Envelopes<double> e = e_;
    const int* source = source_;
    const double* pivots = pivots_;
    const int inner_end = e.n_knots() - 2;

    for (int lane = 0; lane < kBlock; lane += kChannels) {
      const auto value = [=](int j) {
        return load_channels(block + i64(kBlock) * source[j] + lane);
      };
      double* solved = solved_ + lane;
      Channels near = {}, far = {};
      for (int j = 2; j < inner_end; ++j) {
        const double h0 = e.time[j] - e.time[j - 2], h1 = e.time[j + 2] - e.time[j];
        const Channels bend = (value(j + 2) - value(j)) * h0 - (value(j) - value(j - 2)) * h1;
        const Channels z = e.c2[j] * pivots[j] * bend - e.c1[j] * pivots[j] * far;
        store(solved + i64(kBlock) * j, z);
        far = near, near = z;
      }
      near = far = Channels{};
      for (int j = inner_end - 1; j >= 2; --j) {
        const Channels x = load_channels(solved + i64(kBlock) * j) - e.c3[j] * pivots[j] * far;
        store(solved + i64(kBlock) * j, x);
        far = near, near = x;
      }
    }

    team_.grid(2, kBlock, [&](int parity, int channel) {
      double* c2 = solved_ + channel;
      c2[kBlock * parity] = c2[i64(kBlock) * (inner_end + ((inner_end ^ parity) & 1))] = 0;
      extend_to_end(e, ends_[parity], 2, c2, kBlock);
      extend_to_end(e, ends_[2 + parity], -2, c2, kBlock);
    });
  }

  Team& team_;
  int n_;
  Envelopes<double> e_;
  int* source_;  // the sample whose value each knot has
  int ends_[4];
  double *pivots_, *solved_;
};
