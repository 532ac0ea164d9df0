// Reductions over 0 <= i < n. Every thread of the team gets the result.
#pragma once

#include "team.hpp"

// In the type of the terms.
template <class F>
GD_FN auto sum_of(Team& team, int n, F term) {
  using T = decltype(term(0));
  return team.reduce(n, T(0), term, [](T a, T b) { return a + b; });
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
  return int(sum_of(team, n, [=](int i) { return holds(i) ? Tally(1) : Tally(0); }));
}
