// Deals a signal out to the warps of a team, in tiles of 32 samples.
#pragma once

#include "team.hpp"

// Calls body(first, count) with this warp's run of tiles, round after round. A run has at most 32
// tiles, so that each lane can keep the facts about one. All warps make the same number of calls,
// the last ones perhaps with no tile.
template <class F>
GD_FN void each_run_of_tiles(const Team& team, int n, F body) {
  const int n_tiles = (n + kWarp - 1) / kWarp, shift = __popc(team.n_warps() - 1);
  const int run = smaller(kWarp, ((n_tiles - 1) >> shift) + 1);
  GD_ROLLED
  for (int start = 0; start < n_tiles; start += run << shift) {
    const int first = start + team.warp() * run;
    body(first, smaller(run, n_tiles - first));
  }
}
