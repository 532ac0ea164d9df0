// Singular spectrum analysis, one team a signal or a set of channels. See reference/hankel/ssa.py.
#pragma once

#include "trajectory.hpp"

// Turns the kept eigenvalues into squared singular values and fixes each vector's sign. Lists the
// vectors above round-off in `order`, largest first, and returns their number.
GD_FN int rank_eigenvectors(Team& team, Trajectory& trajectory, const Lanczos& solver, int window,
                            int* order) {
  double* values = solver.values();
  const int n_kept = solver.n_kept();
  GD_ROLLED
  for (int k = 0; k < n_kept; ++k) {
    double* u = solver.vectors()[k];
    if (trajectory.is_toeplitz()) {
      const double* v = trajectory.project(u, 0);
      const double energy = sum_of(team, trajectory.n_lagged(), [=](int i) { return v[i] * v[i]; });
      if (team.is_leader()) values[k] = energy;
    }
    const double sign = sum_of(team, window, [=](int i) { return u[i] / (i + 1); }) < 0 ? -1 : 1;
    team.each(window, [=](int i) { u[i] *= sign; });
  }
  team.few(n_kept, [=](int k) {
    int rank = 0;
    GD_ROLLED
    for (int j = 0; j < n_kept; ++j)
      rank += values[j] > values[k] || (values[j] == values[k] && j < k);
    order[rank] = k;
  });
  const double floor = trajectory.floor();
  return count_of(team, n_kept, [=](int k) { return values[k] > floor; });
}

template <class T>
GD_KERNEL ssa(const T* x, const int* windows, T* components, T* residual, T* singular_values,
              T* eigenvectors, int* n_components, bool* truncated, bool* converged, int n_times,
              int n_channels, int n_rows, int most_window, int most_gram, int capacity, int levels,
              int toeplitz, int all_by_gram, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = n_times, most = smaller(n_rows, most_window);
  Trajectory trajectory(team, n, n_channels, levels, most_window, most_gram,
                        {toeplitz, all_by_gram});
  Lanczos solver(team, most_window, most, capacity);
  double* rest = team.slow<double>(2 * i64(n) + most);  // then the weights and the order

  for (i64 signal = team.next_item(); signal < n_items; signal = team.next_item()) {
    const int window = windows[signal];
    const Spectrum spectrum = trajectory.embed(x + signal * n_channels * n, window);
    const bool is_zero = trajectory.floor() == 0;
    const bool solved = is_zero || solver.solve(spectrum, [&](const double* q, double* w) {
      trajectory.multiply(q, w);
    });
    if (team.interrupted(n)) return;
    trajectory.end_products(n, levels);
    int* order = reinterpret_cast<int*>(rest + 2 * i64(anew(n)));
    const int found = is_zero ? 0 : rank_eigenvectors(team, trajectory, solver, window, order);

    const double scale = trajectory.scale(), inverse = 1 / scale;
    GD_ROLLED
    for (int k = 0; k < n_rows; ++k) {
      const i64 row = signal * anew(n_rows) + k;
      const double* u = solver.vectors()[k < found ? order[k] : 0];
      const int length = k < found ? window : 0;
      T* out = eigenvectors + row * most_window;
      if (team.is_leader())
        singular_values[row] = length ? T(scale * sqrt(solver.values()[order[k]])) : 0;
      team.each(length, [=](int i) { out[i] = T(u[i]); });
      team.each(most_window - length, [=](int i) { out[length + i] = 0; });
    }

    // An antidiagonal of the trajectory matrix has this many entries.
    const int longest = smaller(window, n - window + 1);
    const auto n_entries = [=](int t) { return double(smaller(smaller(t + 1, n - t), longest)); };
    const double factor = trajectory.antidiagonal_scale();
    double* weights = rest + n;
    team.each(n, [=](int t) { weights[t] = factor / n_entries(t); });

    double left = 0;
    GD_ROLLED
    for (int c = 0; c < n_channels; ++c) {
      const i64 channel = signal * anew(n_channels) + c;
      const T* input = x + channel * n;
      team.each(n, [=](int t) { rest[t] = input[t] * inverse; });
      GD_ROLLED
      for (int k = 0; k < n_rows; ++k) {
        T* component = components + (channel * n_rows + k) * n;
        if (k < found) {
          trajectory.project(solver.vectors()[order[k]], c);
          const double* sums = trajectory.antidiagonals();
          team.stream(
              n, [=](int t) { return Pair<double>{weights[t], rest[t]}; },
              [=](int t, Pair<double> kept) {
                const double mean = sums[t] * kept.first;
                component[t] = T(scale * mean);
                rest[t] = kept.second - mean;
              });
        } else {
          team.each(n, [=](int t) { component[t] = 0; });
        }
        if (team.interrupted(n)) return;
      }
      T* left_over = residual + channel * n;
      team.each(n, [=](int t) { left_over[t] = T(scale * rest[t]); });
      left += sum_of(team, n, [=](int t) { return n_entries(t) * rest[t] * rest[t]; });
    }
    if (team.is_leader()) {
      n_components[signal] = found;
      truncated[signal] = found == n_rows && left > trajectory.floor();
      converged[signal] = solved;
    }
  }
}
