// Empirical mode decomposition, one team a signal. See reference/sift/emd.py.
#pragma once

#include "modes.hpp"
#include "standardise.hpp"

template <class T>
GD_KERNEL emd(const T* x, T* components, T* residual, int* n_components, bool* truncated,
              int* n_sifts, bool* converged, int n_times, int max_components, GD_RULE_PARAMETERS,
              GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = n_times;
  Modes modes(team, n, {GD_RULE_ARGUMENTS});
  double* rest = team.slow<double>(n);

  for (i64 signal = team.next_job(); signal < n_jobs; signal = team.next_job()) {
    const Units units = standardise(team, x + signal * n, n, rest);
    modes.start(rest, units.round_off);
    int found = 0;
    GD_ROLLED
    for (int k = 0; k < max_components; ++k) {
      T* component = components + (signal * anew(max_components) + k) * n;
      Sifted sifted{0, true};
      if (found == k) {
        team.expect_writes(component, n);
        sifted = modes.take([=](int i, double value) { component[i] = T(units.scale * value); });
      }
      if (team.interrupted(n)) return;
      if (sifted.n_sifts > 0) {
        ++found;
      } else {
        team.each(n, [=](int i) { component[i] = 0; });
      }
      if (team.is_leader()) {
        const i64 row = signal * anew(max_components) + k;
        n_sifts[row] = sifted.n_sifts;
        converged[row] = sifted.converged;
      }
    }

    const bool more = found == max_components && modes.has_more();
    const i64 start = signal * anew(n);
    const T* input = x + start;
    T* left_over = residual + start;
    if (found > 0) {
      team.each(n, [=](int i) { left_over[i] = T(units.offset + units.scale * rest[i]); });
    } else {
      team.each(n, [=](int i) { left_over[i] = input[i]; });
    }
    if (team.is_leader()) {
      n_components[signal] = found;
      truncated[signal] = more;
    }
  }
}
