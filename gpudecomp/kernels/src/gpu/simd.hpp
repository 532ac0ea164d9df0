// The vectors of cpu/simd.hpp, for a GPU thread: one lane wide.
#pragma once

#include "basics.hpp"

constexpr int kLanes = 1;
constexpr int kChains = 1;
constexpr int kRun = 16;

using Vector = double;

GD_FN Vector load(const double* from) { return *from; }
GD_FN void store(double* to, Vector vector) { *to = vector; }
GD_FN Vector magnitude(Vector vector) { return fabs(vector); }
GD_FN Vector root(Vector vector) { return sqrt(vector); }

class SignChanges {
 public:
  GD_FN void add(Vector a, Vector b) { count_ += (a < 0) != (b < 0); }
  GD_FN Vector count() const { return count_; }

 private:
  int count_ = 0;
};
