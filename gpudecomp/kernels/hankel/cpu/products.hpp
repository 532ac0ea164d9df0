// Products of a matrix and a vector, several rows at a time.
#pragma once

#include "rows.hpp"
#include "team.hpp"

// out[r] = the sum of the lanes of v[r]
template <int kCount>
GD_FN void store_sums(const Vector* v, double* out) {
#ifdef __AVX2__
  for (int r = 0; r + 4 <= kCount; r += 4) {
    const Vector a = _mm256_hadd_pd(v[r], v[r + 1]), b = _mm256_hadd_pd(v[r + 2], v[r + 3]);
    store(out + r, _mm256_permute2f128_pd(a, b, 0x21) + _mm256_blend_pd(a, b, 0xc));
  }
  for (int r = kCount / 4 * 4; r < kCount; ++r) out[r] = (v[r][0] + v[r][1]) + (v[r][2] + v[r][3]);
#else
  for (int r = 0; r < kCount; ++r) out[r] = v[r][0] + v[r][1];
#endif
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
GD_APART void multiply_symmetric(Team&, Rows matrix, const double* v, double* out) {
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
