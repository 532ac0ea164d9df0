// For passes that add up many sums at once. A pack is one number here, and a vector on the CPU.
//
// Nothing in this file synchronises. A thread gets the same places in every pass of one length.
#pragma once

#include "team.hpp"

template <class Real>
using Pack = Real;

// The places of the values in a thread's first pack, and how much further on its next one lies.
template <class Real>
GD_FN Pack<Real> first_places(const Team& team) {
  return Real(team.rank());
}

template <class Real>
GD_FN int pack_step(const Team& team) {
  return team.size();
}

// body(i) for each pack of n values, a multiple of 32. A thread takes its packs in order.
template <class Real, class F>
GD_FN void each_pack(const Team& team, int n, F body) {
  GD_ROLLED
  for (int i = team.rank(); i < n; i += pack_step<Real>(team)) body(i);
}

// In scratch memory, at a place that `each_pack` gave.
template <class Real>
GD_FN Pack<Real>& pack_at(Real* place) {
  return *place;
}

GD_FN int n_parts(const Team& team) { return team.n_warps(); }

// Writes `n_parts` numbers, whose sum is that of all threads' packs.
template <class Real>
GD_FN void note_part(const Team& team, Pack<Real> pack, double* parts) {
  const Real sum = across_warp(pack, Plus());
  if (lane() == 0) parts[team.warp()] = sum;
}
