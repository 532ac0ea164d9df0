// Types and helpers for both builds. NVRTC has no standard library, so nothing here uses one.
#pragma once

#include "platform.hpp"

using i64 = long long;
using u64 = unsigned long long;

constexpr double kHuge = 1.7976931348623157e308;

template <class T>
GD_FN T smaller(T a, T b) {
  return a < b ? a : b;
}

template <class T>
GD_FN T larger(T a, T b) {
  return a > b ? a : b;
}

template <class T>
GD_FN void exchange(T& a, T& b) {
  const T kept = a;
  a = b;
  b = kept;
}

template <class T>
GD_FN double square(T x) {
  return double(x) * double(x);
}

GD_FN int round_up(int n, int multiple) { return (n + multiple - 1) / multiple * multiple; }

// Hands out consecutive arrays of a block of scratch memory. `Scratch` in launch.py sizes the block
// with the same rounding.
class Arena {
 public:
  GD_FN Arena(char* start, i64 bytes) : next_(start), end_(start + bytes) {}

  template <class T>
  GD_FN T* take(i64 count) {
    T* array = reinterpret_cast<T*>(next_);
    next_ += (count * i64(sizeof(T)) + 63) / 64 * 64;
    if (next_ > end_) scratch_exhausted();
    return array;
  }

 private:
  char* next_;
  char* end_;
};

// The last parameters of every kernel, which the launcher fills in. Each team has `team_bytes` of
// the workspace, and on a GPU `shared_bytes` of shared memory.
#define GD_TEAM_PARAMETERS i64 n_jobs, char *workspace, i64 team_bytes, int shared_bytes
#define GD_TEAM_ARGUMENTS workspace, team_bytes, shared_bytes
