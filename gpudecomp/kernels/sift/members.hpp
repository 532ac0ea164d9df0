// The modes of a signal plus and minus a perturbation: one pair of an ensemble's members a team.
// See reference/sift/members.py.
#pragma once

#include "modes.hpp"
#include "philox.hpp"

enum Perturbation { kWhiteNoise, kNoiseMode, kMask };  // in the order of PERTURBATIONS

// Item j of a launch is pair i / n_signals of signal i % n_signals, where i = first_item + j.
template <class T>
GD_DOUBLE_KERNEL members(const T* x, const bool* active, const double* amplitudes,
                         const double* round_off, const i64* positions, const double* mask_cycles,
                         double* noise_rests, T* modes, double* tallies, i64 first_item,
                         i64 n_signals, i64 seed, int n_times, int n_modes, int n_pairs,
                         int n_cached, int perturbation, int stage, GD_RULE_PARAMETERS,
                         GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  const int n = n_times;
  Modes source(team, n, {GD_RULE_ARGUMENTS});
  double* added = team.slow<double>(n);
  double* work = team.slow<double>(n);

  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    const i64 signal = (first_item + item) % n_signals;
    const int pair = int((first_item + item) / n_signals);
    T* sums = modes + item * n_modes * n;
    double* tally = tallies + item * (2 * n_modes + 1);
    GD_ROLLED
    for (int k = 0; k < n_modes; ++k) team.each(n, [=](int i) { sums[i64(k) * n + i] = 0; });
    team.each(2 * n_modes + 1, [=](int i) { tally[i] = 0; });
    if (!active[signal]) continue;

    // Round 0 sifts the noise, if one of its modes is wanted. Rounds 1 and 2 sift the members.
    double amplitude = amplitudes[signal];
    double* noise = pair < n_cached ? noise_rests + (signal * n_cached + pair) * n : work;
    const bool resumes = pair < n_cached && stage > 0;
    if (perturbation == kMask) {
      const double cycles = mask_cycles[signal], phase = double(pair) / n_pairs;
      team.each(n, [=](int i) {
        double sine;
        sincospi(2 * cycles * i + phase, &sine, added + i);
      });
    } else if (!resumes) {
      draw_noise(team, seed, positions[signal], pair, n,
                 perturbation == kWhiteNoise ? added : noise);
    }

    GD_ROLLED
    for (int round = perturbation == kNoiseMode ? 0 : 1; round < 3; ++round) {
      double* rest = round == 0 ? noise : work;
      if (round > 0) {
        const T* input = x + signal * anew(n);
        const double weight = round == 1 ? amplitude : -amplitude;
        team.each(n, [=](int i) { rest[i] = input[i] + weight * added[i]; });
      }
      const int n_wanted = round > 0 ? n_modes : resumes ? 1 : stage + 1;
      source.start(rest, n, round > 0 ? round_off[signal] : 0);
      int k = 0;
      GD_ROLLED
      for (; k < n_wanted + (round > 0); ++k) {  // a member is also asked whether it has more
        T* to = round > 0 ? modes + (item * anew(n_modes) + k) * n : added;
        const Sifted sifted = source.take(
            [](const auto*) {},
            [=](int i, double value) { to[i] = round > 0 ? to[i] + value : value; }, k == n_wanted);
        if (team.interrupted(n)) return;
        if (sifted.n_sifts == 0) break;
        if (round > 0 && k < n_wanted && team.is_leader()) {
          tally[k] += sifted.n_sifts, tally[n_modes + k] += !sifted.converged;
        }
      }

      if (round > 0) {
        if (team.is_leader()) tally[2 * n_modes] += k > n_wanted;
      } else if (k < n_wanted) {  // the noise has no such mode
        team.each(n, [=](int i) { added[i] = 0; });
      } else if (stage == 0) {
        const double mean = sum_of(team, n, [=](int i) { return added[i]; }) / n;
        amplitude /= sqrt(sum_of(team, n, [=](int i) { return square(added[i] - mean); }) / n);
      }
    }
  }
}
