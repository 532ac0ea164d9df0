// Takes the units and the offset out of signals, one team a signal. See reference/standardise.py.
#pragma once

#include "standardise.hpp"

template <class T>
GD_KERNEL standardised(const T* x, double* y, double* offset, double* scale, double* round_off,
                       int n_times, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  for (i64 signal = team.next_item(); signal < n_items; signal = team.next_item()) {
    const Units units = standardise(team, x + signal * n_times, n_times, y + signal * n_times);
    if (team.is_leader()) {
      offset[signal] = units.offset, scale[signal] = units.scale;
      round_off[signal] = units.round_off;
    }
  }
}
