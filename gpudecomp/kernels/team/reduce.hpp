// Reductions over 0 <= i < n. Every thread of the team gets the result.
#pragma once

#include "team.hpp"

// In the type of the terms.
template <bool kUnrolled = false, class F>
GD_FN auto sum_of(Team& team, int n, F term) {
  using T = decltype(term(0));
  return team.reduce<kUnrolled>(n, T(0), term, Plus());
}

template <bool kUnrolled = false, class F>
GD_FN double max_of(Team& team, int n, F term) {
  return team.reduce<kUnrolled>(n, -kHuge, term, Larger());
}

template <bool kUnrolled = false, class F>
GD_FN double min_of(Team& team, int n, F term) {
  return team.reduce<kUnrolled>(n, kHuge, term, Smaller());
}

// The largest magnitude in a long array, in the type of its values.
template <class F>
GD_FN auto peak_of(Team& team, int n, F value) {
  using T = decltype(value(0));
  return team.reduce<true>(n, T(0), [=](int i) { return absolute(value(i)); }, Larger());
}

template <class F>
GD_FN int count_of(Team& team, int n, F holds) {
  return int(sum_of(team, n, [=](int i) { return holds(i) ? Tally(1) : Tally(0); }));
}

// For arithmetic in float, which has a narrow range: a power of two near the largest magnitude, in
// the type of the values. Its inverse is exact. For arithmetic in double it is 1.
template <class Real, class F>
GD_FN auto scale_for(Team& team, int n, F value) {
  using T = decltype(value(0));
  if (sizeof(Real) == 8) return T(1);
  constexpr double kLimit = sizeof(T) == 8 ? 0x1p1000 : 0x1p100;
  return T(1 / rescaling(smaller(double(peak_of(team, n, value)), kLimit), 1 / kLimit));
}
