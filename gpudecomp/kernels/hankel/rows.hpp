// A matrix whose rows are padded with zeros to whole vectors.
#pragma once

#include "simd.hpp"

constexpr int kRowMultiple = kLanes > 4 ? kLanes : 4;

struct Rows {
  double* data;
  int width;  // a multiple of kRowMultiple

  GD_FN double* operator[](int row) const { return data + i64(row) * width; }
  GD_FN Rows from(int row) const { return {(*this)[row], width}; }
};
