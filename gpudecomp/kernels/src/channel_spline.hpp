// Envelopes of many channels through one set of knots, with one factorisation for all of them.
//
// Channels lie in blocks of four, as [time][4]. A thread takes a vector of a block's channels
// through a run of knots or samples. On the CPU a run is everything. On the GPU runs are short, and
// each recurrence starts kHalo slots early: its memory at least halves every two slots.
#pragma once

#include "extrema.hpp"
#include "spline.hpp"

constexpr int kBlock = 4;

class ChannelSplines {
 public:
  // `direction_scratch` in memd.py lists the same arrays.
  GD_FN ChannelSplines(Team& team, int n) : team_(team), n_(n) {
    const i64 length = n + kPadding;
    e_.time = team.fast<int>(length);
    source_ = team.fast<int>(length);
    e_.c0 = team.fast<double>(length);
    e_.c1 = team.fast<double>(length);
    e_.c2 = team.fast<double>(length);
    e_.c3 = team.fast<double>(length);
    pivots_ = team.slow<double>(length);
    swept_ = team.slow<double>(kBlock * length);
    solved_ = team.slow<double>(kBlock * length);
  }

  GD_FN int find_knots(const double* projection) {
    return e_.n_extrema =
               find_extrema(team_, projection, n_, e_.time + kMirrored, e_.c0 + kMirrored);
  }

  // Mirrors three or more knots, and factorises their system. Afterwards c0 holds the inverse
  // widths, c1 the entries below the diagonal, c2 the weights of the right-hand side and c3 those
  // above.
  GD_FN void factorise(const double* projection) {
    const Envelopes e = e_;
    const End left(e, projection, n_, true), right(e, projection, n_, false);
    int* source = source_;
    double* pivots = pivots_;
    team_.each(e.n_extrema, [=](int k) { source[kMirrored + k] = e.time[kMirrored + k]; });
    team_.few(kMirrored, [=](int k) {
      source[left.slot(k)] = left.place(e, projection, k);
      source[right.slot(k)] = right.place(e, projection, k);
    });
    build_system(team_, e, left, right, [](int, double, double) { return 1.0; });

    team_.few(n_runs(e.n_slots()), [=](int run) {
      double near = 0, far = 0;  // the eliminated entries above the diagonal, of j - 1 and j - 2
      GD_ROLLED
      for (int j = larger(0, run * kRun - kHalo); j < run_end(run, e.n_slots()); ++j) {
        const double inverse = 1 / (1 - e.c1[j] * far);
        if (j >= run * kRun) pivots[j] = inverse;
        far = near, near = e.c3[j] * inverse;
      }
    });
    team_.each(e.n_slots() - 2, [=](int j) { e.c0[j] = 1.0 / (e.time[j + 2] - e.time[j]); });
    for (int parity = 0; parity < 2; ++parity) {
      ends_[parity] = left.last_slot(parity), ends_[2 + parity] = right.last_slot(parity);
    }
  }

  // Calls use(index, one, other) with both envelopes of a block, at each index of its vectors.
  template <class F>
  GD_FN void trace(const double* block, F use) {
    solve(block);
    const Envelopes e = e_;
    const int* source = source_;
    const double* c2 = solved_;
    const int n = n_;
    team_.grid(n_runs(n), kBlock / kLanes, [=](int run, int vector) {
      const int lane = vector * kLanes, last = e.n_slots() - 3, end = run_end(run, n);
      const auto piece = [=](int j) {
        const Vector value = load(block + i64(kBlock) * source[j] + lane);
        const Vector rise = load(block + i64(kBlock) * source[j + 2] + lane) - value;
        const Vector bend = load(c2 + i64(kBlock) * j + lane);
        const Vector change = (load(c2 + i64(kBlock) * (j + 2) + lane) - bend) * (1.0 / 3);
        const double width = e.time[j + 2] - e.time[j];
        return Piece{value, rise * e.c0[j] - width * (bend + change), bend, change * e.c0[j]};
      };
      int t = run * kRun, j = e.slot_at(t, 1, last);
      GD_ROLLED
      for (Piece other = piece(j - 1); t < end; ++j) {
        const Piece one = piece(j);
        Vector u = double(t - e.time[j]) - Vector{}, v = double(t - e.time[j - 1]) - Vector{};
        GD_ROLLED
        for (const int stop = j < last ? smaller(end, e.time[j + 1]) : end; t < stop;
             ++t, u += 1, v += 1) {
          use(i64(kBlock) * t + lane, one.at(u), other.at(v));
        }
        other = one;
      }
    });
  }

 private:
  static constexpr int kHalo = 112;

  struct Piece {
    Vector c0, c1, c2, c3;
    GD_FN Vector at(Vector u) const { return c0 + u * (c1 + u * (c2 + u * c3)); }
  };

  static GD_FN int n_runs(int n) { return (n - 1) / kRun + 1; }
  static GD_FN int run_end(int run, int n) { return smaller(n, (run + 1) * kRun); }

  // solved_ = the c2 of a block's channels.
  GD_FN void solve(const double* block) {
    const Envelopes e = e_;
    const int* source = source_;
    const double* pivots = pivots_;
    double *swept = swept_, *solved = solved_;
    const int inner_end = e.n_slots() - 2;

    team_.grid(n_runs(inner_end), kBlock / kLanes, [=](int run, int vector) {
      const int lane = vector * kLanes;
      const auto value = [=](int j) { return load(block + i64(kBlock) * source[j] + lane); };
      Vector near = {}, far = {};
      GD_ROLLED
      for (int j = larger(2, run * kRun - kHalo); j < run_end(run, inner_end); ++j) {
        const double h0 = e.time[j] - e.time[j - 2], h1 = e.time[j + 2] - e.time[j];
        const Vector bend = (value(j + 2) - value(j)) * h0 - (value(j) - value(j - 2)) * h1;
        const Vector z = e.c2[j] * pivots[j] * bend - e.c1[j] * pivots[j] * far;
        if (j >= run * kRun) store(swept + i64(kBlock) * j + lane, z);
        far = near, near = z;
      }
    });
    team_.grid(n_runs(inner_end), kBlock / kLanes, [=](int run, int vector) {
      const int lane = vector * kLanes, end = run_end(run, inner_end);
      Vector near = {}, far = {};
      GD_ROLLED
      for (int j = smaller(inner_end, end + kHalo) - 1; j >= larger(2, run * kRun); --j) {
        const Vector x = load(swept + i64(kBlock) * j + lane) - e.c3[j] * pivots[j] * far;
        if (j < end) store(solved + i64(kBlock) * j + lane, x);
        far = near, near = x;
      }
    });

    const int l0 = ends_[0], l1 = ends_[1], r0 = ends_[2], r1 = ends_[3];
    team_.grid(2, kBlock, [=](int parity, int channel) {
      double* c2 = solved + channel;
      c2[kBlock * parity] = c2[i64(kBlock) * (inner_end + ((inner_end ^ parity) & 1))] = 0;
      extend_to_end(e, parity ? l1 : l0, 2, c2, kBlock);
      extend_to_end(e, parity ? r1 : r0, -2, c2, kBlock);
    });
  }

  Team& team_;
  int n_;
  Envelopes e_;
  int* source_;  // the sample whose value each knot has
  int ends_[4];
  double *pivots_, *swept_, *solved_;
};
