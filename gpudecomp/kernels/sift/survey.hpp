// Counts the extrema and zero crossings of signals that are scaled to about 1.
#pragma once

#include "sifting.hpp"

template <class T>
GD_DOUBLE_KERNEL survey(const T* x, int* n_extrema, int* n_crossings, int n_times,
                        GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const SiftScratch scratch(team, n_times);
  double* y = scratch.signal<double>();
  for (i64 signal = team.next_job(); signal < n_jobs; signal = team.next_job()) {
    team.each(n_times, [=](int i) { y[i] = x[signal * n_times + i]; });
    const int extrema = find_extrema(team, y, n_times, scratch.envelopes<double>());
    const int crossings = zero_crossings(team, y, n_times);
    if (team.is_leader()) n_extrema[signal] = extrema, n_crossings[signal] = crossings;
  }
}
