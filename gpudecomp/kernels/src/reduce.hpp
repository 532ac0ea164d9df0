// Reductions over 0 <= i < n. Every thread of the team gets the result.
#pragma once

#include "team.hpp"

template <class F>
GD_FN double sum_of(Team& team, int n, F term) {
  return team.reduce(n, 0.0, term, [](double a, double b) { return a + b; });
}

template <class F>
GD_FN double max_of(Team& team, int n, F term) {
  return team.reduce(n, -kHuge, term, [](double a, double b) { return larger(a, b); });
}

template <class F>
GD_FN double min_of(Team& team, int n, F term) {
  return team.reduce(n, kHuge, term, [](double a, double b) { return smaller(a, b); });
}

template <class F>
GD_FN int count_of(Team& team, int n, F holds) {
  return int(sum_of(team, n, [=](int i) { return holds(i) ? 1.0 : 0.0; }));
}
