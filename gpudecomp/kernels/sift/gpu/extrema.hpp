// Finds the extrema from the signs of the steps between samples. Step i leads from x[i] to x[i +
// 1].
#pragma once

#include "envelopes.hpp"
#include "tiles.hpp"

// The sign, the exponent and the first digits. Integers are much faster than float64 on most GPUs,
// and kFlat is a power of two, so this is enough to compare with it.
GD_FN int leading_bits(double x) { return __double2hiint(x); }
GD_FN int leading_bits(float x) { return __float_as_int(x); }

// Moves the bits up by one, and puts the sign of a number into the lowest.
GD_FN unsigned with_sign_of(int number, unsigned bits) { return __funnelshift_l(number, bits, 1); }

GD_FN int last_bit(unsigned bits) { return kWarp - 1 - __clz(bits); }

// The 32 steps from `start` on, a bit for each.
struct Steps {
  int start;
  unsigned moving, falling;

  // The last of some moving steps, as 2 i + falling, or `otherwise` if there is none.
  GD_FN int last_of(unsigned some, int otherwise) const {
    const int bit = last_bit(some | 1);
    return some ? 2 * (start + bit) + int(falling >> bit & 1) : otherwise;
  }

  // The moving steps that go the other way than the last one before them. `previous` is the last
  // before `start`, or -1.
  GD_FN unsigned turns(int previous) const {
    // A flat step takes on the direction before it: adding 1 at the start of a run of them clears
    // it.
    const unsigned flat = ~moving, down = falling & moving, was_down = previous & 1;
    const unsigned carried = down | (flat & ~(flat + ((down << 1 | was_down) & flat)));
    const unsigned with_a_past = previous < 0 ? moving & (moving - 1) : moving;
    return with_a_past & (falling ^ (carried << 1 | was_down));
  }

  // The steps that come right after a moving one.
  GD_FN unsigned after_moving(int previous) const {
    return moving << 1 | (previous >> 1 == start - 1);
  }
};

// The warp reads `count` tiles, and lane k gets the steps of tile first + k. It goes backwards,
// because the other passes go forwards: each then begins with what is still in the cache.
template <bool kOften, class Real>
GD_FN Steps read_steps(const Real* x, int n, int first, int count) {
  const int own = lane();
  const Real* from = x + kWarp * (first + count - 1) + own;
  unsigned falling = 0, flat = 0;  // bit k is for this lane's step in tile k
  const auto take = [&](int n_back) {
    const int step = leading_bits(from[1 - n_back * kWarp] - from[-n_back * kWarp]);
    falling = with_sign_of(step, falling);
    flat = with_sign_of((step & 0x7fffffff) - leading_bits(Real(kFlat)), flat);
  };
  constexpr int kAtOnce = 16;
  int left = count;
  GD_ROLLED
  for (; kOften && left >= kAtOnce; left -= kAtOnce, from -= kAtOnce * kWarp) {
    for (int k = 0; k < kAtOnce; ++k) take(k);
  }
  GD_ROLLED
  for (; left >= 4; left -= 4, from -= 4 * kWarp) take(0), take(1), take(2), take(3);
  GD_ROLLED
  for (; left > 0; --left, from -= kWarp) take(0);

  const auto lowest = [](int n_bits) {
    return n_bits < kWarp ? (1u << larger(0, n_bits)) - 1 : ~0u;
  };
  flat &= lowest((n + kWarp - 2 - own) / kWarp - first);  // without the padding
  const int start = kWarp * (first + own);
  const unsigned inside = own < count ? lowest(n - 1 - start) : 0;
  return {start, votes(flat) ? inside & ~transposed(flat) : inside, transposed(falling)};
}

// Stores the extrema of a warp's tiles, which begin at sample `origin`. This lane's are at the
// `turns`, and go to `knot` and on. They pass through the stage, so that the stores coalesce.
template <class Real>
GD_FN void store_extrema(const Team& team, const Envelopes<Real>& e, const Real* x, int origin,
                         unsigned turns, int knot) {
  auto* offsets = reinterpret_cast<unsigned short*>(e.stage + team.warp() * kStageBytes);
  const int first = from_lane(knot, 0), own_end = knot - first + __popc(turns);
  const int start = kWarp * lane() - 1;
  GD_ROLLED
  for (unsigned short* to = offsets + knot - first; turns; ++to) {
    const unsigned less = turns - 1;
    *to = start + __popc(turns ^ less);
    turns &= less;
  }
  const int count = from_lane(own_end, kWarp - 1);
  sync_warp();
  const unsigned short *offset = offsets + lane(), *end = offsets + count;
  int* time = e.time + first + lane();
  Real* value = e.c0 + first + lane();
  GD_ROLLED
  for (; offset < end; offset += 2 * kWarp, time += 2 * kWarp, value += 2 * kWarp) {
    const bool has_two = offset + kWarp < end;  // whose values load together
    const int t = origin + offset[0], u = origin + offset[has_two * kWarp];
    const Real at_t = x[t], at_u = x[u];
    time[0] = t, value[0] = at_t;
    if (has_two) time[kWarp] = u, value[kWarp] = at_u;
  }
  sync_warp();
}

// The same where some turns end a plateau, whose extremum lies at its middle.
template <class Real>
GD_FN void store_plateaus(const Envelopes<Real>& e, const Real* x, Steps steps, int previous,
                          unsigned turns, int knot) {
  GD_ROLLED
  for (; turns; turns &= turns - 1, ++knot) {
    const unsigned earlier = (turns - 1) & ~turns;
    const int before = steps.last_of(steps.moving & earlier, previous) >> 1;
    const int middle = (before + 1 + steps.start + __popc(earlier)) / 2;
    e.time[knot] = middle;
    e.c0[knot] = x[middle];
  }
}

// Makes the tiles from the times of the extrema.
template <class Real>
GD_FN void index_extrema(Team& team, const Envelopes<Real> e, int n, int count) {
  const int* time = e.time + kMirrored;
  team.each((n + kWarp - 1) / kWarp, [=](int tile) {
    int low = 0;
    GD_ROLLED
    for (int high = count; low < high;) {
      const int middle = (low + high) / 2;
      time[middle] < kWarp* tile ? low = middle + 1 : high = middle;
    }
    unsigned bits = 0;
    GD_ROLLED
    for (int k = low; k < count && time[k] / kWarp == tile; ++k) bits |= 1u << time[k] % kWarp;
    e.tiles[tile] = {bits, low};
  });
}

// As `Team::scan` for the largest value, where each thread's is -1 or above all before it.
GD_FN int latest_before(Team& team, int value, int& latest) {
  if (!kOneWarp) return team.scan(value, latest, Larger());
  const unsigned have = votes(value >= 0), earlier = have & ((1u << lane()) - 1);
  const int before = from_lane(value, last_bit(earlier)), found = earlier ? before : latest;
  latest = larger(latest, from_lane(value, last_bit(have)));
  return found;
}

// Writes the times and values of the extrema of x into `e`, in order, and returns their number.
//
// A step that is not flat ends an extremum if the last such step before it went the other way.
// Only a search that runs kOften is worth long code, which is slow to compile.
template <bool kOften = false, class Real>
GD_FN int find_extrema(Team& team, const Real* x, int n, const Envelopes<Real>& e) {
  int count = 0, last_step = -1;
  bool has_plateau = false;
  each_run_of_tiles(team, n, [&](int first, int n_tiles) {
    const Steps steps = read_steps<kOften>(x, n, first, n_tiles);
    const int previous = latest_before(team, steps.last_of(steps.moving, -1), last_step);
    const unsigned turns = steps.turns(previous);
    const int n_before = team.scan(__popc(turns), count, Plus());
    if (lane() < n_tiles) e.tiles[first + lane()] = {turns, n_before};
    if (votes(turns & ~steps.after_moving(previous))) {
      store_plateaus(e, x, steps, previous, turns, kMirrored + n_before);
      has_plateau = true;
    } else {
      store_extrema(team, e, x, kWarp * first, turns, kMirrored + n_before);
    }
  });
  if (team.any(has_plateau)) index_extrema(team, e, n, count);
  return count;
}
