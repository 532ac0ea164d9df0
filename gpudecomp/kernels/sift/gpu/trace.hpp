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

// The knots of a tile, a bit for each, and the last knot before them.
struct alignas(8) TileOfKnots {
  unsigned bits;
  int knot_before;

  GD_FN int knot_at(unsigned samples_so_far) const {
    return knot_before + __popc(bits & samples_so_far);
  }
};

// What a warp keeps in its stage.
template <class Real>
struct Drawing {
  Segment<Real> ring[kRing];
  TileOfKnots tiles[kWarp];
};
static_assert(sizeof(Drawing<double>) <= kStageBytes);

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

// What a lane needs for its piece of an envelope.
template <class Real>
struct Piece {
  int time, other_time, end_time;  // the other envelope's knot lies in between
  Real value, end_value, c2, end_c2;

  // For the segments from `first` on. Each lane has one piece, and borrows the one before.
  static GD_FN Piece for_segments(const Envelopes<Real>& e, int first) {
    const unsigned j = smaller(first - 1 + lane(), e.n_knots() - 3);
    const int* time = e.time + j;
    const Real *value = e.c0 + j, *c2 = e.c2 + j;
    return {time[0], time[1], time[2], value[0], value[2], c2[0], c2[2]};
  }
};

template <class Real>
GD_FN void make_segments(const Envelopes<Real>& e, Piece<Real> p, Real sign, int first,
                         Segment<Real>* ring) {
  const Width<Real> width = width_of<Real>(p.end_time - p.time);
  const Cubic<Real> own = !Envelopes<Real>::kMayBeLocal || e.kind() == kCubic
                              ? piece_between(p.value, p.end_value, p.c2, p.end_c2, width)
                              : piece_with_slopes(p.value, p.end_value, p.c2, p.end_c2, width);
  const Cubic<Real> moved = own.about(p.other_time - p.time);
  const Cubic<Real> other{from_lane_before(moved.c0), from_lane_before(moved.c1),
                          from_lane_before(moved.c2), from_lane_before(moved.c3)};
  if (const int own_lane = lane(); own_lane > 0) {
    ring[(first - 1 + own_lane) & (kRing - 1)] = {own.plus(sign, other), p.time};
  }
}

// For each sample t, and for some of the padding, replaces out[t] by
// update(out[t], one envelope + sign * the other). The samples lie kStride apart.
//
// Knots and samples are loaded a turn before their use, so that the warp seldom waits for them.
template <int kStride = 1, class Real, class F>
GD_FN void along_envelopes(Team& team, const Envelopes<Real>& e, int n, Real sign, Real* out,
                           F update) {
  auto* drawing = reinterpret_cast<Drawing<Real>*>(e.stage + team.warp() * kStageBytes);
  Segment<Real>* ring = drawing->ring;
  TileOfKnots* tiles = drawing->tiles;
  const unsigned samples_so_far = (2u << lane()) - 1;
  each_run_of_tiles(team, n, [&](int first, int n_tiles) {
    if (n_tiles <= 0) return;
    const TileOfKnots own = lane() < n_tiles ? knots_in(e, first + lane()) : TileOfKnots{};
    tiles[lane()] = own;
    const int last_needed = lane() < n_tiles ? own.knot_at(kWholeWarp) : 0x7fffffff;
    int made = from_lane(own.knot_at(1), 0), t = kWarp * first + lane();
    const int origin = t, stop = kWarp * (first + n_tiles);
    // Only whole signals have padding, and the tile after a run may be another warp's.
    const int end = kStride > 1 ? smaller(n, stop) : stop;
    const auto fetch = [=](const Real* sample, int time) {
      return (kOneWarp && kStride == 1) || time < end ? *sample : 0;
    };
    Real before = fetch(out + i64(t) * kStride, t);
    Piece<Real> piece = Piece<Real>::for_segments(e, made);
    GD_ROLLED
    for (int k = 0; k < n_tiles;) {
      make_segments(e, piece, sign, made, ring);
      made += kWarp - 1;
      piece = Piece<Real>::for_segments(e, made);
      sync_warp();
      const TileOfKnots* tile = tiles + k;
      k = __popc(votes(last_needed < made));
      GD_ROLLED
      for (const int ready = origin + kWarp * k; t != ready; t += kWarp, ++tile) {
        const TileOfKnots knots = *tile;
        const Segment<Real> segment = ring[knots.knot_at(samples_so_far) & (kRing - 1)];
        const Real after = update(before, segment.cubic.at(Real(t - segment.time)));
        Real* sample = out + i64(t) * kStride;
        before = fetch(sample + kWarp * kStride, t + kWarp);
        if (kStride == 1 || t < n) *sample = after;
      }
      sync_warp();
    }
  });
  team.sync();
}

// out = (one envelope + sign * the other) / 2. Which is which changes from knot to knot.
template <class Real>
GD_FN void trace(Team& team, const Envelopes<Real>& e, int n, Real sign, Real* out) {
  along_envelopes(team, e, n, sign, out, [](Real, Real sum) { return Real(0.5) * sum; });
}

// Returns x less the mean of the envelopes, in place; the spare array is for the CPU.
template <class Real>
GD_FN Real* subtract_mean(Team& team, const Envelopes<Real>& e, int n, Real* x, Real*) {
  along_envelopes(team, e, n, Real(1), x,
                  [](Real value, Real sum) { return value - Real(0.5) * sum; });
  return x;
}
