// Empirical mode decomposition, one team a signal. See reference/sift/emd.py.
#pragma once

#include "modes.hpp"
#include "standardise.hpp"

template <class T>
GD_KERNEL emd(const T* x, const int* lengths, const int* most_modes, T* components, T* residual,
              int* n_components, bool* truncated, int* n_sifts, bool* converged, double* peak,
              int n_times, int max_components, GD_RULE_PARAMETERS, GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  Modes modes(team, n_times, {GD_RULE_ARGUMENTS});
  double* rest = team.slow<double>(n_times);

  for (i64 signal = team.next_item(); signal < n_items; signal = team.next_item()) {
    const int n = lengths[signal];
    const Units units = standardise(team, x + signal * n_times, n, rest);
    if (team.is_leader()) peak[signal] = 0;
    modes.start(rest, n, units.round_off);
    int found = 0;
    GD_ROLLED
    for (int k = 0; k < max_components; ++k) {
      T* component = components + (signal * anew(max_components) + k) * n_times;
      Sifted sifted{0, true};
      if (found == k && k < most_modes[signal]) {
        team.expect_writes(component, n);
        const auto note_peak = [&](const auto* mode) {
          const double own = peak_of(team, n, [=](int i) { return mode[i]; });
          if (team.is_leader()) peak[anew(1) * signal] = larger(peak[anew(1) * signal], own);
        };
        sifted = modes.take(note_peak,
                            [=](int i, double value) { component[i] = T(units.scale * value); });
      }
      if (team.interrupted(n)) return;
      const int n_written = sifted.n_sifts > 0 ? n : 0;
      team.each(n_times - n_written, [=](int i) { component[n_written + i] = 0; });
      found += n_written > 0;
      if (team.is_leader()) {
        const i64 row = signal * anew(max_components) + k;
        n_sifts[row] = sifted.n_sifts;
        converged[row] = sifted.converged;
      }
    }

    const bool more = found == most_modes[signal] && modes.has_more();
    const i64 start = signal * anew(n_times);
    const T* input = x + start;
    T* left_over = residual + start;
    if (found > 0) {
      team.stream(
          n, [=](int i) { return units.offset + units.scale * rest[i]; },
          [=](int i, double value) { left_over[i] = T(value); });
    } else {
      team.each(n, [=](int i) { left_over[i] = input[i]; });
    }
    team.each(n_times - n, [=](int i) { left_over[n + i] = 0; });
    if (team.is_leader()) {
      n_components[signal] = found;
      truncated[signal] = more;
    }
  }
}
