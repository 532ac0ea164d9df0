// Finds the extrema from bit masks of the signs of 64 steps at a time.
#pragma once

#include "segments.hpp"
#include "team.hpp"

constexpr int kWord = 64;

// Sets bit i of `falling` where x[i + 1] < x[i]. Returns false if any of the 64 steps is flat.
GD_FN bool step_signs(const double* x, u64& falling) {
  falling = 0;
#if defined(__AVX512VL__)
  __m512d least = _mm512_set1_pd(1);
  for (int i = 0; i < kWord; i += 8) {
    const __m512d step = _mm512_loadu_pd(x + i + 1) - _mm512_loadu_pd(x + i);
    least = _mm512_range_pd(least, step, 0b1010);  // the smaller magnitude
    falling |= u64(_mm512_movepi64_mask(__m512i(step))) << i;
  }
  return !_mm512_cmp_pd_mask(least, _mm512_set1_pd(kFlat), _CMP_LT_OQ);
#elif defined(__AVX2__)
  // kFlat is a power of two, so the upper half of a double tells both its sign and if it is flat.
  const __m256i no_sign = _mm256_set1_epi32(0x7fffffff);
  __m256i least = no_sign;
  for (int i = 0; i < kWord; i += 8) {
    const Vector first = load(x + i + 1) - load(x + i), second = load(x + i + 5) - load(x + i + 4);
    const __m256 upper = _mm256_shuffle_ps(__m256(first), __m256(second), 0xdd);
    least = _mm256_min_epi32(least, __m256i(upper) & no_sign);
    falling |= u64(_mm256_movemask_ps(upper)) << i;
  }
  // The shuffle left each byte in the order 0 1 4 5 2 3 6 7.
  const u64 swapped = (falling ^ falling >> 2) & 0x0c0c0c0c0c0c0c0c;
  falling ^= swapped | swapped << 2;
  const __m256i flat = _mm256_shuffle_epi32(__m256i(_mm256_set1_pd(kFlat)), 0x55);
  return !_mm256_movemask_epi8(_mm256_cmpgt_epi32(flat, least));
#else
  Bits signs = {}, flat = {};
  for (int i = 0; i < kWord; i += kLanes) {
    const Bits step = Bits(load(x + i + 1) - load(x + i));
    signs |= step >> 63 << i;
    flat |= Bits(Vector(step << 1 >> 1) < kFlat);
  }
  falling = signs[0] | signs[1] << 1;
  return !(flat[0] | flat[1]);
#endif
}

GD_FN bool step_signs(const float* x, u64& falling) {
  falling = 0;
#if defined(__AVX2__)
  __m256 least = _mm256_set1_ps(1);
  for (int i = 0; i < kWord; i += 8) {
    const __m256 step = load<32>(x + i + 1) - load<32>(x + i);
    least = _mm256_min_ps(least, _mm256_andnot_ps(_mm256_set1_ps(-0.0f), step));
    falling |= u64(_mm256_movemask_ps(step)) << i;
  }
  return !_mm256_movemask_ps(least - float(kFlat));
#else
  using Words = VectorOf<unsigned>;
  Words flat = {};
  for (int half = 0; half < kWord; half += 32) {
    Words signs = {};
    for (int i = 0; i < 32; i += 4) {
      const Words step = Words(load(x + half + i + 1) - load(x + half + i));
      signs |= step >> 31 << i;
      flat |= Words(VectorOf<float>(step << 1 >> 1) < float(kFlat));
    }
    falling |= u64(signs[0] | signs[1] << 1 | signs[2] << 2 | signs[3] << 3) << half;
  }
  return !(flat[0] | flat[1] | flat[2] | flat[3]);
#endif
}

// Writes the times and values of the samples x[start + i] whose bit i is set in `turns`, and
// returns their number. It may write up to 16 elements more.
template <class Real>
GD_FN i64 list_turns(const Real* x, i64 start, u64 turns, int* time, Real* value) {
  i64 count = 0;
#if defined(__AVX512VL__)
  if (__builtin_popcountll(turns) > 4) {
    VectorOf<int> times = lane_numbers<int>() + int(start);
    for (int i = 0; i < kWord; i += 16, times += 16) {
      const __mmask16 chosen = turns >> i;
      store(time + count, VectorOf<int>(_mm512_maskz_compress_epi32(chosen, __m512i(times))));
      const Real* from = x + start + i;
      if constexpr (sizeof(Real) == 8) {
        Real* second = value + count + __builtin_popcount(chosen & 255);
        store(value + count, _mm512_maskz_compress_pd(chosen, load(from)));
        store(second, _mm512_maskz_compress_pd(chosen >> 8, load(from + 8)));
      } else {
        store(value + count, _mm512_maskz_compress_ps(chosen, load(from)));
      }
      count += __builtin_popcount(chosen);
    }
    return count;
  }
#endif
  for (; turns; turns &= turns - 1) {
    const i64 t = start + __builtin_ctzll(turns);
    time[count] = int(t);
    value[count++] = x[t];
  }
  return count;
}

// Writes the times and values of the extrema of x, in order, and returns their number.
//
// Step i leads from x[i] to x[i + 1]. A step that is not flat ends an extremum if the last such
// step before it went the other way.
template <class Real>
GD_APART int list_extrema(const Real* x, int n, int* time, Real* value, u64* bits) {
  constexpr bool kKeepsBits = kLanes == 8;
  if (kKeepsBits) bits[(n - 1) / kWord] = 0;
  i64 count = 0;
  int last = -1;
  bool last_falls = false;
  const auto record = [&](i64 t) {
    time[count] = int(t);
    value[count++] = x[t];
    if (kKeepsBits) set_bit(bits, t);
  };
  const auto take_step = [&](int i, bool falls) {
    if (last >= 0 && falls != last_falls) record((last + 1 + i) / 2);
    last = i;
    last_falls = falls;
  };

  for (int start = 0; start < n - 1; start += kWord) {
    const int length = smaller(kWord, n - 1 - start), overlap = kWord - length;
    u64 falling;
    if (kKeepsBits) bits[start / kWord] = 0;
    if (start >= overlap && step_signs(x + start - overlap, falling)) {
      falling >>= overlap;
      u64 turns = (falling ^ (falling << 1 | last_falls)) << overlap >> overlap;
      if (last < 0 || last != start - 1) {
        take_step(start, falling & 1);
        turns &= ~u64(1);
      }
      if (kKeepsBits) bits[start / kWord] |= turns;
      count += list_turns(x, start - overlap, turns << overlap, time + count, value + count);
      last = start + length - 1;
      last_falls = falling >> (length - 1) & 1;
    } else {
      for (int i = start; i < start + length; ++i) {
        const double step = x[i + 1] - x[i];
        if (fabs(step) >= kFlat) take_step(i, step < 0);
      }
    }
  }
  return int(count);
}

template <bool = false, class Real>
GD_FN int find_extrema(Team&, const Real* x, int n, const Envelopes<Real>& e) {
  return list_extrema(x, n, e.time + kMirrored, e.c0 + kMirrored, knot_bits(e));
}
