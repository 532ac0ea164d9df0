// The radix-4 passes of the transform, one vector of butterflies at a time.
//
// The last two work within blocks of 16 values. They are made in one go, with the values moved so
// that a vector's lanes belong to different butterflies. They stay so, as the order of a spectrum
// does not matter.
#pragma once

#include "butterfly.hpp"
#include "team.hpp"

// The quarters of some polynomials.
struct Quarters {
  Complexes a, b, c, d;

  static GD_FN Quarters at(const double* re, const double* im, i64 step) {
    const auto get = [=](int k) { return Complexes{load(re + k * step), load(im + k * step)}; };
    return {get(0), get(1), get(2), get(3)};
  }

  GD_FN void put(double* re, double* im, i64 step) const {
    store(re, a.re), store(re + step, b.re), store(re + 2 * step, c.re), store(re + 3 * step, d.re);
    store(im, a.im), store(im + step, b.im), store(im + 2 * step, c.im), store(im + 3 * step, d.im);
  }

  // twiddle(row) gives a vector from a row of the table.
  template <bool kInverse, class F>
  GD_FN void butterflies(Twiddles t, F twiddle) {
    const auto w = [=](int k) { return Complexes{twiddle(t.re(k)), twiddle(t.im(k))}; };
    butterfly<kInverse>(a, b, c, d, w(1), w(2), w(3));
  }

  template <class F>
  GD_FN void rearrange(F move) {
    move(a.re, b.re, c.re, d.re);
    move(a.im, b.im, c.im, d.im);
  }
};

// Turns kLanes blocks of four values into four vectors with one value of each block, or back.
// With eight lanes, the blocks are the vectors' lower halves and then their upper ones.
template <bool kBack>
GD_FN void transpose(Vector& a, Vector& b, Vector& c, Vector& d) {
#if defined(__AVX512F__)
  const Vector p = _mm512_unpacklo_pd(a, b), q = _mm512_unpackhi_pd(a, b);
  const Vector r = _mm512_unpacklo_pd(c, d), s = _mm512_unpackhi_pd(c, d);
  const __m512i low = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13), high = low + 2;
  a = _mm512_permutex2var_pd(p, low, r), b = _mm512_permutex2var_pd(q, low, s);
  c = _mm512_permutex2var_pd(p, high, r), d = _mm512_permutex2var_pd(q, high, s);
#elif defined(__AVX2__)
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

// Turns whole blocks of 16 values into their quarters, or back. Eight lanes hold two blocks.
template <bool kBack>
GD_FN void split_blocks([[maybe_unused]] Vector& a, [[maybe_unused]] Vector& b,
                        [[maybe_unused]] Vector& c, [[maybe_unused]] Vector& d) {
#if defined(__AVX512F__)
  if (!kBack) exchange(b, c);
  const Vector p = a, r = c;
  a = _mm512_shuffle_f64x2(p, b, 0x44), b = _mm512_shuffle_f64x2(p, b, 0xee);
  c = _mm512_shuffle_f64x2(r, d, 0x44), d = _mm512_shuffle_f64x2(r, d, 0xee);
  if (kBack) exchange(b, c);
#endif
}

// One value for each four lanes.
GD_FN Vector by_fours(const double* values) {
#if defined(__AVX512F__)
  return _mm512_mask_broadcastsd_pd(values[0] - Vector{}, 0xf0, _mm_load_sd(values + 1));
#else
  return values[0] - Vector{};
#endif
}

// Works on each block of 4 * 2^shift of the m complex values, from `begin` up to `end`.
template <bool kInverse>
GD_FN void wide_pass(double* re, double* im, int m, i64 begin, i64 end, int shift, Twiddles t) {
  const i64 quarter = i64(1) << shift;
  for (i64 block = begin, node = (m + begin) / 4 >> shift; block < end;
       block += 4 * quarter, ++node) {
    const auto w = [=](int k) {
      return Complexes{t.re(k)[node] - Vector{}, t.im(k)[node] - Vector{}};
    };
    const Complexes w1 = w(1), w2 = w(2), w3 = w(3);
    for (i64 i = block; i < block + quarter; i += kLanes) {
      Quarters z = Quarters::at(re + i, im + i, quarter);
      butterfly<kInverse>(z.a, z.b, z.c, z.d, w1, w2, w3);
      z.put(re + i, im + i, quarter);
    }
  }
}

constexpr bool kJoinsLastTwo = kLanes >= 4;  // otherwise a block of 16 is more than four vectors

template <bool kInverse>
GD_FN void last_passes(double* re, double* im, int m, i64 begin, i64 end, Twiddles t) {
  for (i64 i = begin; i < end; i += 4 * kLanes) {
    const auto of_sixteen = [=](const double* row) { return by_fours(row + ((m + i) >> 4)); };
    const auto of_four = [=](const double* row) { return load(row + ((m + i) >> 2)); };
    Quarters z = Quarters::at(re + i, im + i, kLanes);
    if (kInverse) {
      z.butterflies<true>(t, of_four);
      z.rearrange([](auto&... four) { transpose<true>(four...); });
      if (kJoinsLastTwo) z.butterflies<true>(t, of_sixteen);
      z.rearrange([](auto&... four) { split_blocks<true>(four...); });
    } else {
      z.rearrange([](auto&... four) { split_blocks<false>(four...); });
      if (kJoinsLastTwo) z.butterflies<false>(t, of_sixteen);
      z.rearrange([](auto&... four) { transpose<false>(four...); });
      z.butterflies<false>(t, of_four);
    }
    z.put(re + i, im + i, kLanes);
  }
}

constexpr int kLeafSize = 1024;  // so many complex values stay in the first-level cache

// All passes over the m complex values, from blocks of 4 * 2^top down, or up to them.
//
// A block is finished before the next is begun, so only the widest passes go to main memory. A
// block larger than a leaf has its pass before its first leaf, or in the inverse after its last.
template <bool kInverse>
GD_APART void radix4_passes(Team&, double* re, double* im, int m, int top, Twiddles t) {
  constexpr int kLowest = kJoinsLastTwo ? 4 : 2;
  const i64 leaf = smaller(m, kLeafSize);
  for (i64 begin = 0, end = leaf; begin < m; begin = end, end += leaf) {
    if (kInverse) last_passes<true>(re, im, m, begin, end, t);
    for (int step = kLowest; step <= top; step += 2) {
      const int shift = kInverse ? step : top + kLowest - step;
      const i64 size = larger(leaf, i64(4) << shift), first = kInverse ? end - size : begin;
      if ((first & (size - 1)) == 0) wide_pass<kInverse>(re, im, m, first, first + size, shift, t);
    }
    if (!kInverse) last_passes<false>(re, im, m, begin, end, t);
  }
}
