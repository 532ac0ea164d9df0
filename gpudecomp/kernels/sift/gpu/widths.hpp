// The distance between two knots as a float, with its inverse.
#pragma once

#include "cubic.hpp"
#include "team.hpp"

// Most distances are short. Looking them up spares six float64 instructions, which are the wall on
// consumer GPUs.
constexpr int kShortWidths = 32;

GD_FN Width<double>* short_widths() {
  __shared__ Width<double> table[kShortWidths];
  return table;
}

// Once in a launch, before any `width_of`.
GD_FN void list_short_widths(Team& team) {
  team.each(kShortWidths, [](int h) { short_widths()[h] = {double(h), 1.0 / h}; });
}

template <class Real>
GD_FN Width<Real> width_of(int h) {
  if constexpr (sizeof(Real) == 8) {
    if (unsigned(h) < kShortWidths) return short_widths()[h];
  }
  return {Real(h), 1 / Real(h)};
}
