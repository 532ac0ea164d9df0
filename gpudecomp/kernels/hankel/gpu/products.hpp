// Products of a matrix and a vector, with coalesced reads.
#pragma once

#include "rows.hpp"
#include "team.hpp"

// out[r] = rows[r] . v. Eight lanes share a row, so that few shuffles add up its parts.
GD_FN void dot_rows(Team& team, Rows rows, int n_rows, const double* v, double* out) {
  constexpr int kGroup = 8;
  const int start = lane() % kGroup, own = lane() / kGroup;
  GD_ROLLED
  for (int first = team.warp() * (kWarp / kGroup); first < n_rows; first += team.size() / kGroup) {
    const double *row = rows[smaller(first + own, n_rows - 1)] + start, *factor = v + start;
    double sum = 0;
    GD_UNROLLED_BY_4
    for (int i = 0; i < rows.width - start; i += kGroup) sum += row[i] * factor[i];
    for (int distance = kGroup / 2; distance > 0; distance /= 2) sum += from_partner(sum, distance);
    if (start == 0 && first + own < n_rows) out[first + own] = sum;
  }
  team.sync();
}

// out = matrix v, for a symmetric matrix with as many rows as columns, padding included. One thread
// a column needs no sums across threads.
GD_FN void multiply_symmetric(Team& team, Rows matrix, const double* v, double* out) {
  struct alignas(16) Four {
    double of[kRowMultiple];
  };
  team.each(matrix.width, [=](int i) {
    const double* entry = matrix.data + i;
    double sum = 0;
    GD_ROLLED
    for (const double *from = v, *end = v + matrix.width; from != end; from += kRowMultiple) {
      const Four factors = *reinterpret_cast<const Four*>(from);
      for (int r = 0; r < kRowMultiple; ++r, entry += matrix.width) sum += *entry * factors.of[r];
    }
    out[i] = sum;
  });
}

// v -= the sum of weights[r * step] * rows[r], one thread a column.
GD_FN void subtract_rows(Team& team, Rows rows, int n_rows, const double* weights, int step,
                         double* v) {
  team.each(rows.width, [=](int i) {
    const double *entry = rows.data + i, *weight = weights;
    double sum = -v[i];
    GD_UNROLLED_BY_4
    for (int r = 0; r < n_rows; ++r, entry += rows.width, weight += step) sum += *weight * *entry;
    v[i] = -sum;
  });
}
