// Takes the units and the offset out of a signal. See reference/standardise.py.
#pragma once

#include "reduce.hpp"

// x = offset + scale * y, where y has a mean of 0 and a range of 2.
struct Units {
  double offset, scale;
  double round_off;  // a range of y up to this is not signal
};

template <class T>
GD_FN Units standardise(Team& team, const T* x, int n, double* y) {
  const auto sample = [=](int i) { return double(x[i]); };
  const auto result = [=](int i) { return y[i]; };
  const double low = min_of<true>(team, n, sample), high = max_of<true>(team, n, sample);
  const double middle = low / 2 + high / 2, half_range = high / 2 - low / 2;
  const double scale = half_range > 0 ? half_range : 1;
  team.stream(n, sample, [=](int i, double value) { y[i] = (value - middle) / scale; });
  const double mean = sum_of<true>(team, n, result) / n;
  team.stream(n, result, [=](int i, double value) { y[i] = value - mean; });

  const double epsilon = sizeof(T) == 4 ? 0x1p-23 : 0x1p-52;
  const double stored = 4 * epsilon * (larger(-low, high) / scale);
  return {middle + scale * mean, scale, larger(stored, 0x1p-38)};
}
