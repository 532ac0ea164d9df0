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

// out = matrix v, for a symmetric matrix with as many rows as columns, padding included.
//
// A thread has two columns, and two of every four rows. The matrix comes from the second cache, so
// many rows are loaded at once. If calls take turns to go `backwards`, each begins with the rows
// that are still in the caches. The team must synchronise before it reads `out`.
GD_FN void multiply_symmetric(Team& team, Rows matrix, const double* v, double* out,
                              bool backwards) {
  struct alignas(16) Two {
    double first, second;
  };
  constexpr int kHalf = kWarp / 2, kAtOnce = 3;
  const int width = anew(matrix.width), start = (backwards ? width - 4 : 0) + lane() / kHalf * 2;
  const int step = backwards ? -4 : 4, row_step = step * width;
  GD_ROLLED
  for (int first = team.warp() * kWarp; first < width; first += team.size()) {
    const int column = first + lane() % kHalf * 2;
    const double *factor = v + start, *entry = matrix[start] + smaller(column, width - 2);
    const auto two = [](const double* at) { return *reinterpret_cast<const Two*>(at); };
    Two sum{0, 0};
    const auto add_rows = [&] {
      const Two weights = two(factor), upper = two(entry), lower = two(entry + width);
      sum.first = fma(lower.first, weights.second, fma(upper.first, weights.first, sum.first));
      sum.second = fma(lower.second, weights.second, fma(upper.second, weights.first, sum.second));
      factor += step, entry += row_step;
    };
    int left = width / 4;
    GD_ROLLED
    for (; left >= kAtOnce; left -= kAtOnce) {
      for (int k = 0; k < kAtOnce; ++k) add_rows();
    }
    GD_ROLLED
    for (; left > 0; --left) add_rows();
    const bool is_upper = lane() < kHalf;  // that half stores the first of the two columns
    const double other = from_partner(is_upper ? sum.second : sum.first, kHalf);
    if (column < width) out[column + !is_upper] = (is_upper ? sum.first : sum.second) + other;
  }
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
