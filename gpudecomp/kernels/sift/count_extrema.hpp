// Counts the extrema and zero crossings of signals. See reference/sift/count_extrema.py.
#pragma once

#include "sifting.hpp"

template <class T>
GD_KERNEL count_extrema(const T* x, int* n_extrema, int* n_crossings, double* peak, int n_times,
                        int rescales, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const SiftScratch scratch(team, n_times);
  double* y = scratch.signal<double>();
  for (i64 signal = team.next_item(); signal < n_items; signal = team.next_item()) {
    const T* from = x + signal * n_times;
    const double largest = max_of(team, n_times, [=](int i) { return fabs(double(from[i])); });
    const double scale = rescales && largest > 0 ? largest : 1;
    team.each(n_times, [=](int i) { y[i] = from[i] / scale; });
    if (team.is_leader()) peak[signal] = largest;
    const int extrema = find_extrema(team, y, n_times, scratch.envelopes<double>());
    const int crossings = zero_crossings(team, y, n_times);
    if (team.is_leader()) n_extrema[signal] = extrema, n_crossings[signal] = crossings;
  }
}
