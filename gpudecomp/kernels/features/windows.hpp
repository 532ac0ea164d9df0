// What the kernels of the features share. Each has one team for each window of each row.
#pragma once

#include "reduce.hpp"

#define GD_WINDOW_PARAMETERS int n_times, int size, int step, int n_windows

// Where an item's window lies.
struct Window {
  i64 row;
  int start;

  GD_FN Window(i64 item, int step, int n_windows)
      : row(item / n_windows), start(int(item % n_windows) * step) {}
};

struct Moments {
  double mean, variance;
};

// Of value(0), ..., value(n - 1). The variance of a constant is exactly 0.
template <class F>
GD_FN Moments moments_of(Team& team, int n, F value) {
  const double first = value(0);
  const double mean = first + sum_of(team, n, [=](int t) { return value(t) - first; }) / n;
  return {mean, sum_of(team, n, [=](int t) { return square(value(t) - mean); }) / n};
}
