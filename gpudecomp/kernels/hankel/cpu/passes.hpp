// One radix-4 pass of the transform, one vector of butterflies at a time.
#pragma once

#include "butterfly.hpp"
#include "team.hpp"

// Turns kLanes blocks of four values into four vectors with one value of each block, or back.
template <bool kBack>
GD_FN void transpose(Vector& a, Vector& b, Vector& c, Vector& d) {
#ifdef __AVX2__
  const Vector p = _mm256_unpacklo_pd(a, b), q = _mm256_unpackhi_pd(a, b);
  const Vector r = _mm256_unpacklo_pd(c, d), s = _mm256_unpackhi_pd(c, d);
  a = _mm256_permute2f128_pd(p, r, 0x20), b = _mm256_permute2f128_pd(q, s, 0x20);
  c = _mm256_permute2f128_pd(p, r, 0x31), d = _mm256_permute2f128_pd(q, s, 0x31);
#else
  if (!kBack) exchange(b, c);
  const Vector p = a, r = c;
  a = Vector{p[0], b[0]}, b = Vector{p[1], b[1]};
  c = Vector{r[0], d[0]}, d = Vector{r[1], d[1]};
  if (kBack) exchange(b, c);
#endif
}

// The butterflies on the vectors at re, re + step, ... In the last pass the lanes are different
// blocks. Its results stay transposed, as the order of a spectrum does not matter.
template <bool kInverse, bool kLast>
GD_FN void butterflies(double* re, double* im, i64 step, Complexes w1, Complexes w2, Complexes w3) {
  const auto get = [=](int k) { return Complexes{load(re + k * step), load(im + k * step)}; };
  const auto put = [=](int k, Complexes z) {
    store(re + k * step, z.re), store(im + k * step, z.im);
  };
  Complexes a = get(0), b = get(1), c = get(2), d = get(3);
  const auto transpose_both = [&] {
    transpose<kInverse>(a.re, b.re, c.re, d.re);
    transpose<kInverse>(a.im, b.im, c.im, d.im);
  };
  if (kLast && !kInverse) transpose_both();
  butterfly<kInverse>(a, b, c, d, w1, w2, w3);
  if (kLast && kInverse) transpose_both();
  put(0, a), put(1, b), put(2, c), put(3, d);
}

// Works on each block of 4 * 2^shift of the m complex values.
template <bool kInverse>
GD_APART void radix4_pass(Team&, double* re, double* im, int m, int shift, Twiddles t) {
  const i64 quarter = i64(1) << shift;
  i64 node = m / 4 >> shift;
  if (shift == 0) {
    for (i64 i = 0; i < m; i += 4 * kLanes, node += kLanes) {
      const auto w = [=](int k) { return Complexes{load(t.re(k) + node), load(t.im(k) + node)}; };
      butterflies<kInverse, true>(re + i, im + i, kLanes, w(1), w(2), w(3));
    }
    return;
  }
  for (i64 block = 0; block < m; block += 4 * quarter, ++node) {
    const auto w = [=](int k) {
      return Complexes{t.re(k)[node] - Vector{}, t.im(k)[node] - Vector{}};
    };
    const Complexes w1 = w(1), w2 = w(2), w3 = w(3);
    for (i64 i = block; i < block + quarter; i += kLanes) {
      butterflies<kInverse, false>(re + i, im + i, quarter, w1, w2, w3);
    }
  }
}
