// Streams of Gaussian noise, one team a stream.
#pragma once

#include "philox.hpp"

template <class T>
GD_DOUBLE_KERNEL noise(const i64* positions, T* streams, i64 seed, int n_members, int n_times,
                       GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  for (i64 job = team.next_job(); job < n_jobs; job = team.next_job()) {
    draw_noise(team, seed, positions[job / n_members], int(job % n_members), n_times,
               streams + job * n_times);
  }
}
