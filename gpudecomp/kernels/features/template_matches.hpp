// Counts the pairs of similar templates in a window, for its sample entropy. See
// reference/features/template_matches.py.
//
// A lane takes one lag, and walks along the window. Templates of two or three samples match where
// as many samples in a row are close to those one lag later, so each distance is worked out once.
#pragma once

#include "windows.hpp"

constexpr int kLagsAtOnce = 256;  // LAGS_AT_ONCE in template_matches.py

template <class T>
GD_DOUBLE_KERNEL template_matches(const T* x, double* values, GD_WINDOW_PARAMETERS, double radius,
                                  GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = size;
  double *twos = team.fast<double>(kLagsAtOnce), *threes = team.fast<double>(kLagsAtOnce);
  double* y = team.fast<double>(n + kLanes);

  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const Window window(item, step, n_windows);
    const double* from = x + window.row * n_times + window.start;
    team.each(n, [=](int t) { y[t] = from[t]; });
    team.each(kLanes, [=](int t) { y[n + t] = kHuge; });  // which is close to nothing
    team.each(kLagsAtOnce, [=](int k) { twos[k] = threes[k] = 0; });
    const double r = radius * sqrt(moments_of(team, n, [=](int t) { return y[t]; }).variance);

    GD_ROLLED
    for (int first_lag = 1; first_lag < n; first_lag += kLagsAtOnce) {
      team.few(kLagsAtOnce / kLanes, [=](int which) {
        const int place = which * kLanes, lag = first_lag + place;
        const Vector none = {};
        Vector one = none, two = none, n_twos = none, n_threes = none;
        for (int t = 0; t + lag < n; ++t) {
          const auto is_close = magnitude(load(y + t + lag) - y[t]) < r;
          n_threes += is_close ? two : none;
          two = is_close ? one : none;
          one = is_close ? none + 1 : none;
          n_twos += two;
        }
        store(twos + place, load(twos + place) + n_twos);
        store(threes + place, load(threes + place) + n_threes);
      });
      if (team.interrupted(i64(n) * kLagsAtOnce / kLanes)) return;
    }

    // The last two samples are no template, since no third one follows them.
    const int with_the_last = count_of(team, n - 2, [=](int t) {
      return (fabs(y[t] - y[n - 2]) < r) & (fabs(y[t + 1] - y[n - 1]) < r);
    });
    const double n_twos = sum_of(team, kLagsAtOnce, [=](int k) { return twos[k]; });
    const double n_threes = sum_of(team, kLagsAtOnce, [=](int k) { return threes[k]; });
    if (team.is_leader())
      values[2 * item] = n_twos - with_the_last, values[2 * item + 1] = n_threes;
  }
}
