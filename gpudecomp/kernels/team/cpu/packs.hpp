// The widest vectors of this build, for passes that add up many sums at once. gpu/packs.hpp
// describes the functions.
#pragma once

#include "team.hpp"

#ifdef __AVX512F__
constexpr int kPackBytes = 64;
#else
constexpr int kPackBytes = sizeof(Vector);
#endif

template <class Real>
struct Packs {
  static constexpr int kWidth = kPackBytes / sizeof(Real);
  typedef Real Type __attribute__((vector_size(kPackBytes), may_alias));
};

template <class Real>
using Pack = typename Packs<Real>::Type;

template <class Real>
GD_FN Pack<Real> first_places(const Team&) {
  Pack<Real> places;
  for (int lane = 0; lane < Packs<Real>::kWidth; ++lane) places[lane] = lane;
  return places;
}

template <class Real>
GD_FN int pack_step(const Team&) {
  return Packs<Real>::kWidth;
}

template <class Real, class F>
GD_FN void each_pack(const Team& team, int n, F body) {
  for (int i = 0; i < n; i += pack_step<Real>(team)) body(i);
}

template <class Real>
GD_FN Pack<Real>& pack_at(Real* place) {
  return *reinterpret_cast<Pack<Real>*>(place);
}

GD_FN int n_parts(const Team&) { return 1; }

template <class Real>
GD_FN void note_part(const Team&, Pack<Real> pack, double* parts) {
  for (int half = Packs<Real>::kWidth / 2; half > 0; half /= 2) {
    for (int lane = 0; lane < half; ++lane) pack[lane] += pack[lane + half];
  }
  parts[0] = pack[0];
}
