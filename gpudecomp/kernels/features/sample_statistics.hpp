// The features that need only a window's samples. See reference/features/sample_statistics.py.
#pragma once

#include "logarithm.hpp"
#include "windows.hpp"

// In the order of STATISTICS.
enum Statistic {
  kVariance,
  kEnergy,
  kSkewness,
  kKurtosis,
  kLineLength,
  kZeroCrossingRate,
  kTeagerEnergy,
  kMobility,
  kComplexity,
  kPermutationEntropy,
  kStatistics
};

// Of two equal samples, the earlier counts as the smaller.
GD_FN double permutation_entropy(Team& team, const double* y, int n) {
  const int n_triples = n - 2;
  const auto count = [&](auto holds) {
    return count_of(team, n_triples, [=](int t) { return holds(y[t], y[t + 1], y[t + 2]); });
  };
  const int rising = count([](double a, double b, double c) { return (a <= b) & (b <= c); });
  const int high_peaks = count([](double a, double b, double c) { return (a <= c) & (c < b); });
  const int low_peaks = count([](double a, double b, double c) { return (c < a) & (a <= b); });
  const int high_troughs = count([](double a, double b, double c) { return (b < a) & (a <= c); });
  const int low_troughs = count([](double a, double b, double c) { return (b <= c) & (c < a); });
  const int falling = n_triples - rising - high_peaks - low_peaks - high_troughs - low_troughs;
  const auto term = [=](int found) {
    return -found * log_of_normal(larger(found, 1) / double(n_triples));
  };
  const double sum = term(rising) + term(high_peaks) + term(low_peaks) + term(high_troughs) +
                     term(low_troughs) + term(falling);
  constexpr double kLogOfSix = 1.791759469228055;
  return sum / (n_triples * kLogOfSix) + 0.0;  // which clears the sign of a zero
}

template <class T>
GD_DOUBLE_KERNEL sample_statistics(const T* x, double* values, GD_WINDOW_PARAMETERS,
                                   GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = size;
  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const Window window(item, step, n_windows);
    const double* y = x + window.row * n_times + window.start;
    const auto put = [&](Statistic which, double value) {
      if (team.is_leader()) values[item * kStatistics + which] = value;
    };
    const auto mean_of = [&](int count, auto term) { return sum_of(team, count, term) / count; };

    const Moments level = moments_of(team, n, [=](int t) { return y[t]; });
    const double mean = level.mean, variance = level.variance;
    put(kVariance, variance);
    put(kEnergy, n * (variance + mean * mean));
    const double third = mean_of(n, [=](int t) { return square(y[t] - mean) * (y[t] - mean); });
    put(kSkewness, third / (variance * sqrt(variance)));
    const double fourth = mean_of(n, [=](int t) { return square(square(y[t] - mean)); });
    put(kKurtosis, fourth / square(variance) - 3);

    const auto rise = [=](int t) { return y[t + 1] - y[t]; };
    put(kLineLength, mean_of(n - 1, [=](int t) { return fabs(rise(t)); }));
    const int crossings =
        count_of(team, n - 1, [=](int t) { return (y[t] < 0) != (y[t + 1] < 0); });
    put(kZeroCrossingRate, double(crossings) / n);
    // y[t + 1]^2 - y[t] y[t + 2], in a form in which an offset does not cancel the digits.
    const auto bend = [=](int t) { return rise(t + 1) - rise(t); };
    put(kTeagerEnergy,
        mean_of(n - 2, [=](int t) { return rise(t) * rise(t + 1) - y[t + 1] * bend(t); }));

    const double of_rises = moments_of(team, n - 1, rise).variance;
    const double mobility = sqrt(of_rises / variance);
    put(kMobility, mobility);
    put(kComplexity, sqrt(moments_of(team, n - 2, bend).variance / of_rises) / mobility);
    put(kPermutationEntropy, permutation_entropy(team, y, n));
    if (team.interrupted(n)) return;
  }
}
