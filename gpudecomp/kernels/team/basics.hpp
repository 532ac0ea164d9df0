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

GD_FN double absolute(double x) { return fabs(x); }
GD_FN float absolute(float x) { return fabsf(x); }

template <class T>
GD_FN double square(T x) {
  return double(x) * double(x);
}

GD_FN int round_up(int n, int multiple) { return (n + multiple - 1) / multiple * multiple; }

// The ways in which a team combines its threads' values.
struct Plus {
  template <class T>
  GD_FN T operator()(T a, T b) const {
    return a + b;
  }
};

struct Larger {
  template <class T>
  GD_FN T operator()(T a, T b) const {
    return larger(a, b);
  }
};

struct Smaller {
  template <class T>
  GD_FN T operator()(T a, T b) const {
    return smaller(a, b);
  }
};

template <class T>
struct Pair {
  T first, second;
};

// Calls body with a float or a double, whose type is that of its arithmetic.
template <class F>
GD_FN void in_precision(bool single, F body) {
  single ? body(float()) : body(double());
}

constexpr int kAlignment = 128;  // a line of a GPU's cache

// Hands out consecutive arrays of a block of scratch memory. `Scratch` in launch.py sizes the block
// with the same rounding.
class Arena {
 public:
  GD_FN Arena(char* start, i64 bytes) : next_(start), end_(start + bytes) {}

  template <class T>
  GD_FN T* take(i64 count) {
    T* array = reinterpret_cast<T*>(next_);
    next_ += (count * i64(sizeof(T)) + kAlignment - 1) / kAlignment * kAlignment;
    if (next_ > end_) scratch_exhausted();
    return array;
  }

 private:
  char* next_;
  char* end_;
};

// A kernel is declared with GD_KERNEL, for T = float and double, or with this, for double alone.
// CMakeLists.txt and source.py find kernels by these words.
#define GD_DOUBLE_KERNEL GD_KERNEL

// The last parameters of every kernel, which the launcher fills in. Each team has `team_bytes` of
// the workspace. The others concern a GPU: see gpu/team.hpp.
#define GD_TEAM_PARAMETERS \
  i64 n_items, char *workspace, i64 team_bytes, int shared_bytes, i64 most_cycles, int *overtime
#define GD_TEAM_ARGUMENTS workspace, team_bytes, shared_bytes, most_cycles, overtime
