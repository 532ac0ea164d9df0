// Finds and compacts the extrema with ballots, a block-wide tile of steps at a time.
#pragma once

#include "envelopes.hpp"
#include "team.hpp"

// Writes the times and values of the extrema of x, in order, and returns their number.
//
// Step i leads from x[i] to x[i + 1]. A step that is not flat ends an extremum if the last such
// step before it went the other way. Those are passed on as 2 i + falling, or -1 for none.
GD_FN int find_extrema(Team& team, const double* x, int n, int* time, double* value) {
  __shared__ int last_of_warp[kMaxWarps], turns_of_warp[kMaxWarps];
  const unsigned earlier_lanes = (1u << team.lane()) - 1;
  int count = 0, last_of_tile = -1;

  GD_ROLLED
  for (int tile = 0; tile < n - 1; tile += team.size()) {
    const int i = tile + team.rank();
    const double step = i < n - 1 ? x[i + 1] - x[i] : 0;
    const bool moves = fabs(step) >= kFlat, falls = step < 0;
    const unsigned moving = __ballot_sync(kWholeWarp, moves);
    const unsigned falling = __ballot_sync(kWholeWarp, falls);
    const auto last_among = [&](unsigned lanes) {
      const int lane = kWarp - 1 - __clz(lanes);
      return lanes ? 2 * (i - team.lane() + lane) + int(falling >> lane & 1) : -1;
    };
    if (team.lane() == 0) last_of_warp[team.warp()] = last_among(moving);
    team.sync();

    int previous = last_among(moving & earlier_lanes);
    GD_ROLLED
    for (int w = 0; w < team.n_warps(); ++w) {
      if (w == team.warp()) previous = larger(previous, last_of_tile);
      last_of_tile = larger(last_of_tile, last_of_warp[w]);
    }
    const bool turns = moves && previous >= 0 && (previous & 1) != int(falls);
    const unsigned turning = __ballot_sync(kWholeWarp, turns);
    if (team.lane() == 0) turns_of_warp[team.warp()] = __popc(turning);
    team.sync();

    int slot = __popc(turning & earlier_lanes);
    GD_ROLLED
    for (int w = 0; w < team.n_warps(); ++w) {
      if (w == team.warp()) slot += count;
      count += turns_of_warp[w];
    }
    if (turns) {
      const int middle = (previous / 2 + 1 + i) / 2;
      time[slot] = middle;
      value[slot] = x[middle];
    }
  }
  team.sync();
  return count;
}
