// Evaluates the envelopes, one thread a sample.
//
// From one knot to the next, the mean of the two envelopes is a single cubic. A warp makes 31 such
// segments at a time, in a ring in shared memory, and then draws the tiles that they complete.
#pragma once

#include "envelopes.hpp"
#include "tiles.hpp"
#include "widths.hpp"

template <class Real>
struct alignas(16) Segment {
  Cubic<Real> cubic;
  int time;
};

// A tile has at most 32 segments, and 31 more are made while it waits for its last.
constexpr int kRing = 64;
static_assert(kRing * sizeof(Segment<double>) <= kStageBytes);

// The knots of a tile, a bit for each, and the last knot before them.
struct TileOfKnots {
  unsigned bits;
  int knot_before;

  GD_FN int knot_at(unsigned samples_so_far) const {
    return knot_before + __popc(bits & samples_so_far);
  }
};

// Only the inner two of an end's mirrored knots can lie within the signal.
template <class Real>
GD_FN TileOfKnots knots_in(const Envelopes<Real>& e, int tile) {
  const TileOfExtrema extrema = e.tiles[tile];
  TileOfKnots knots{extrema.bits, extrema.n_before + 1};
  for (int k = 0; k < 4; ++k) {
    const int offset = e.time[2 + k + (k < 2 ? 0 : e.n_extrema)] - kWarp * tile;
    knots.knot_before += offset < 0;
    knots.bits |= unsigned(offset) < kWarp ? 1u << offset : 0;
  }
  return knots;
}

// Makes the segments from `first` on. Each lane has one piece, and borrows the one before.
template <class Real>
GD_FN void make_segments(const Envelopes<Real>& e, Real sign, int first, Segment<Real>* ring) {
  const int knot = first - 1 + lane(), j = smaller(knot, e.n_knots() - 3), time = e.time[j];
  const Real value = e.c0[j], next_value = e.c0[j + 2], c2 = e.c2[j], next_c2 = e.c2[j + 2];
  const Width<Real> width = width_of<Real>(e.time[j + 2] - time);
  const Cubic<Real> own = !Envelopes<Real>::kMayBeLocal || e.kind == kCubic
                              ? piece_between(value, next_value, c2, next_c2, width)
                              : piece_with_slopes(value, next_value, c2, next_c2, width);
  const Cubic<Real> moved = own.about(e.time[j + 1] - time);
  const Cubic<Real> other{from_lane_before(moved.c0), from_lane_before(moved.c1),
                          from_lane_before(moved.c2), from_lane_before(moved.c3)};
  if (lane() > 0) ring[knot & (kRing - 1)] = {own.plus(sign, other), time};
}

// Calls use(t, one envelope + sign * the other) for each sample t, and for some of the padding.
template <class Real, class F>
GD_FN void along_envelopes(Team& team, const Envelopes<Real>& e, int n, Real sign, F use) {
  auto* ring = reinterpret_cast<Segment<Real>*>(e.stage + team.warp() * kStageBytes);
  const unsigned samples_so_far = (2u << lane()) - 1;
  each_run_of_tiles(team, n, [&](int first, int n_tiles) {
    const TileOfKnots own = lane() < n_tiles ? knots_in(e, first + lane()) : TileOfKnots{};
    const int last_needed = lane() < n_tiles ? own.knot_at(kWholeWarp) : 0x7fffffff;
    int made = from_lane(own.knot_at(1), 0), t = kWarp * first + lane();
    GD_ROLLED
    for (int k = 0; k < n_tiles;) {
      make_segments(e, sign, made, ring);
      made += kWarp - 1;
      sync_warp();
      GD_ROLLED
      for (const int n_ready = __popc(votes(last_needed < made)); k < n_ready; ++k, t += kWarp) {
        const TileOfKnots knots{from_lane(own.bits, k), from_lane(own.knot_before, k)};
        const Segment<Real> segment = ring[knots.knot_at(samples_so_far) & (kRing - 1)];
        use(t, segment.cubic.at(Real(t - segment.time)));
      }
      sync_warp();
    }
  });
  team.sync();
}

// out = (one envelope + sign * the other) / 2. Which is which changes from knot to knot.
template <class Real>
GD_FN void trace(Team& team, const Envelopes<Real>& e, int n, Real sign, Real* out) {
  along_envelopes(team, e, n, sign, [=](int t, Real sum) { out[t] = Real(0.5) * sum; });
}

// Returns x less the mean of the envelopes, in place; the spare array is for the CPU.
template <class Real>
GD_FN Real* subtract_mean(Team& team, const Envelopes<Real>& e, int n, Real* x, Real*) {
  along_envelopes(team, e, n, Real(1), [=](int t, Real sum) { x[t] -= Real(0.5) * sum; });
  return x;
}
