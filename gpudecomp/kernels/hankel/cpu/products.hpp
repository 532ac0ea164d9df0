// Products of a matrix and a vector, several rows at a time.
#pragma once

#include "rows.hpp"
#include "team.hpp"

// The sums of neighbouring pairs of lanes: those of a, and then those of b.
GD_FN Vector pair_sums(Vector a, Vector b) {
#if defined(__AVX512F__)
  const __m512i even = _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14);
  return _mm512_permutex2var_pd(a, even, b) + _mm512_permutex2var_pd(a, even + 1, b);
#elif defined(__AVX2__)
  return _mm256_permute4x64_pd(_mm256_hadd_pd(a, b), 0xd8);
#else
  return Vector{a[0], b[0]} + Vector{a[1], b[1]};
#endif
}

// out[r] = the sum of the lanes of v[r], for a power of two of them. It overwrites v.
template <int kCount>
GD_FN void store_sums(Vector* v, double* out) {
  for (int lanes = kLanes, count = kCount; lanes > 1; lanes /= 2, count = (count + 1) / 2) {
    for (int r = 0; r < count; r += 2) v[r / 2] = pair_sums(v[r], v[smaller(r + 1, count - 1)]);
  }
  __builtin_memcpy(out, v, kCount * sizeof(double));
}

template <int kCount>
GD_FN void dot_some_rows(Rows rows, const double* v, double* out) {
  Vector sum[kCount] = {};
  for (i64 i = 0; i < rows.width; i += kLanes) {
    const Vector x = load(v + i);
    for (int r = 0; r < kCount; ++r) sum[r] += load(rows[r] + i) * x;
  }
  store_sums<kCount>(sum, out);
}

// out[r] = rows[r] . v
GD_APART void dot_rows(Team&, Rows rows, int n_rows, const double* v, double* out) {
  int r = 0;
  for (; r + 8 <= n_rows; r += 8) dot_some_rows<8>(rows.from(r), v, out + r);
  if (n_rows & 4) dot_some_rows<4>(rows.from(r), v, out + r), r += 4;
  if (n_rows & 2) dot_some_rows<2>(rows.from(r), v, out + r), r += 2;
  if (n_rows & 1) dot_some_rows<1>(rows.from(r), v, out + r);
}

// out = matrix v, for a symmetric matrix with as many rows as columns, padding included. The cache
// is the limit, so only the lower triangle is read.
GD_APART void multiply_symmetric(Team&, Rows matrix, const double* v, double* out, bool) {
  for (i64 top = 0; top < matrix.width; top += kRowMultiple) {
    const Rows rows = matrix.from(top);
    double weight[kRowMultiple];
    Vector sum[kRowMultiple] = {};
    for (int r = 0; r < kRowMultiple; ++r) weight[r] = v[top + r];
    for (i64 i = top; i < top + kRowMultiple; i += kLanes) {
      for (int r = 0; r < kRowMultiple; ++r) sum[r] += load(rows[r] + i) * load(v + i);
    }
    for (i64 i = 0; i < top; i += kLanes) {
      const Vector x = load(v + i);
      Vector mirrored = load(out + i);
      for (int r = 0; r < kRowMultiple; ++r) {
        const Vector entries = load(rows[r] + i);
        sum[r] += entries * x;
        mirrored += entries * weight[r];
      }
      store(out + i, mirrored);
    }
    store_sums<kRowMultiple>(sum, out + top);
  }
}

template <int kCount>
GD_FN void subtract_some_rows(Rows rows, const double* weights, i64 step, double* v) {
  double weight[kCount];
  for (int r = 0; r < kCount; ++r) weight[r] = weights[r * step];
  for (i64 i = 0; i < rows.width; i += kLanes) {
    Vector x = load(v + i);
    for (int r = 0; r < kCount; ++r) x -= weight[r] * load(rows[r] + i);
    store(v + i, x);
  }
}

// v -= the sum of weights[r * step] * rows[r]
GD_APART void subtract_rows(Team&, Rows rows, int n_rows, const double* weights, i64 step,
                            double* v) {
  int r = 0;
  for (; r + 8 <= n_rows; r += 8) subtract_some_rows<8>(rows.from(r), weights + r * step, step, v);
  if (n_rows & 4) subtract_some_rows<4>(rows.from(r), weights + r * step, step, v), r += 4;
  if (n_rows & 2) subtract_some_rows<2>(rows.from(r), weights + r * step, step, v), r += 2;
  if (n_rows & 1) subtract_some_rows<1>(rows.from(r), weights + r * step, step, v);
}
