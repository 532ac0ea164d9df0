// Streams of Gaussian noise, one team a stream.
#pragma once

#include "philox.hpp"

template <class T>
GD_DOUBLE_KERNEL noise(const i64* positions, T* streams, i64 seed, int n_members, int n_times,
                       GD_TEAM_PARAMETERS) {
  Team team(GD_TEAM_ARGUMENTS);
  for (i64 item = team.next_item(); item < n_items; item = team.next_item()) {
    draw_noise(team, seed, positions[item / n_members], int(item % n_members), n_times,
               streams + item * n_times);
  }
}
