// Sums of values[t] exp(-2 pi i f t) over sliding windows, for a tile of frequencies side by side.
//
// The samples are cut into blocks of one step. A window is some whole blocks and the head of the
// next, so overlapping windows share all their products.
#pragma once

#include "complex.hpp"
#include "team.hpp"

constexpr int kFreqs = 32;  // frequencies a tile

// Rows of kFreqs complex values.
template <class Real>
struct ComplexRows {
  using Values = Complex<VectorOf<Real>>;
  Real* data;

  GD_FN ComplexRows(Team& team, i64 n_rows) : data(team.slow<Real>(n_rows * 2 * kFreqs)) {}
  GD_FN Real* at(i64 row, int f) const { return data + row * 2 * kFreqs + f; }
  GD_FN Values get(i64 row, int f) const { return {load(at(row, f)), load(at(row, f) + kFreqs)}; }
  GD_FN void put(i64 row, int f, Values z) const {
    store(at(row, f), z.re), store(at(row, f) + kFreqs, z.im);
  }
};

struct Windows {
  static constexpr int kTogether = 4;  // blocks that share their loads of the oscillation
  int length, step;

  GD_FN int n_whole() const { return length / step; }
  GD_FN int head() const { return length % step; }
  GD_FN int span() const { return smaller(length, step); }  // the samples of a block that count
  GD_FN int n_blocks(int n_windows) const { return round_up(n_windows + n_whole(), kTogether); }
};

// exp(-2 pi i f t), as a factor within a block times one for the block's start.
template <class Real>
struct Oscillation {
  ComplexRows<Real> within, start;

  GD_FN Oscillation(Team& team, Windows w, int n_blocks)
      : within(team, w.span()), start(team, n_blocks) {}

  // `times` are those of a block's samples, and `cycles` the frequencies in their unit.
  GD_FN void tune(Team& team, Windows w, int n_blocks, const double* times, const double* cycles,
                  int harmonic) const {
    const Oscillation self = *this;
    team.grid(w.span() + n_blocks, kFreqs, [=](int row, int f) {
      const int block = row - w.span();
      const double t = block < 0 ? times[row] : double(block) * w.step;
      Real* z = block < 0 ? self.within.at(row, f) : self.start.at(block, f);
      double sine, cosine;
      sincospi(-2 * harmonic * cycles[f] * t, &sine, &cosine);
      z[0] = cosine, z[kFreqs] = sine;
    });
  }
};

template <class Real>
class WindowSums {
 public:
  using Values = Complex<VectorOf<Real>>;

  GD_FN WindowSums(Team& team, Windows w, int n_blocks)
      : w_(w), blocks_(team, n_blocks), heads_(team, n_blocks) {}

  // Calls use(window, f, sums) for vectors of frequencies f, ... below n_freqs. `values` covers all
  // of the windows' blocks.
  template <class F>
  GD_FN void run(Team& team, const Real* values, Oscillation<Real> wave, int n_windows, int n_freqs,
                 F use) const {
    constexpr int kTogether = Windows::kTogether;
    const Windows w = w_;
    const ComplexRows<Real> blocks = blocks_, heads = heads_;
    const int n_vectors = (n_freqs + kLanesOf<Real> - 1) / kLanesOf<Real>, n_whole = w.n_whole(),
              head = w.head();

    team.grid(w.n_blocks(n_windows) / kTogether, n_vectors, [=](int group, int vector) {
      const int first = group * kTogether, f = vector * kLanesOf<Real>;
      Values sum[kTogether] = {};
      const auto add = [&](i64 from, i64 to, ComplexRows<Real> out) {
        GD_ROLLED
        for (i64 i = from; i < to; ++i) {
          const Values z = wave.within.get(i, f);
          for (int b = 0; b < kTogether; ++b) {
            const Real value = values[i64(first + b) * w.step + i];
            sum[b].re += value * z.re, sum[b].im += value * z.im;
          }
        }
        for (int b = 0; b < kTogether; ++b)
          out.put(first + b, f, sum[b] * wave.start.get(first + b, f));
      };
      if (head > 0) add(0, head, heads);
      if (n_whole > 0) add(head, w.step, blocks);
    });

    // A running sum, begun afresh every so often: that is parallel, and keeps round-off local.
    const int run = larger(n_whole, 16);
    team.grid((n_windows + run - 1) / run, n_vectors, [=](int which, int vector) {
      const int first = which * run, f = vector * kLanesOf<Real>;
      Values sum = {};
      GD_ROLLED
      for (int j = 0; j < n_whole; ++j) sum = sum + blocks.get(first + j, f);
      GD_ROLLED
      for (int k = first; k < smaller(first + run, n_windows); ++k) {
        use(k, f, head > 0 ? sum + heads.get(k + n_whole, f) : sum);
        if (n_whole > 0) sum = sum + (blocks.get(k + n_whole, f) - blocks.get(k, f));
      }
    });
  }

 private:
  Windows w_;
  ComplexRows<Real> blocks_, heads_;
};
