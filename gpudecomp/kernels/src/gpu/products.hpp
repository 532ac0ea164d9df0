// Products of a matrix and a vector, with coalesced reads.
#pragma once

#include "rows.hpp"
#include "team.hpp"

// out[r] = rows[r] . v, one warp a row.
GD_FN void dot_rows(Team& team, Rows rows, int n_rows, const double* v, double* out) {
  GD_ROLLED
  for (int r = team.warp(); r < n_rows; r += team.n_warps()) {
    double sum = 0;
    GD_ROLLED
    for (int i = team.lane(); i < rows.width; i += kWarp) sum += rows[r][i] * v[i];
    for (int distance = kWarp / 2; distance > 0; distance /= 2) {
      sum += __shfl_xor_sync(kWholeWarp, sum, distance);
    }
    if (team.lane() == 0) out[r] = sum;
  }
  team.sync();
}

// out = matrix v, for a symmetric matrix with as many rows as columns, padding included.
GD_FN void multiply_symmetric(Team& team, Rows matrix, const double* v, double* out) {
  dot_rows(team, matrix, matrix.width, v, out);
}

// v -= the sum of weights[r * step] * rows[r], one thread a column.
GD_FN void subtract_rows(Team& team, Rows rows, int n_rows, const double* weights, int step,
                         double* v) {
  team.each(rows.width, [=](int i) {
    double sum = v[i];
    GD_ROLLED
    for (int r = 0; r < n_rows; ++r) sum -= weights[i64(r) * step] * rows[r][i];
    v[i] = sum;
  });
}
