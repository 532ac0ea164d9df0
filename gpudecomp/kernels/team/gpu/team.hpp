// A team on the GPU: one thread block, which is one warp or several.
//
// All threads call every primitive together, and each primitive ends by synchronising them. So what
// one primitive wrote, the next may read from any thread.
#pragma once

#include "simd.hpp"
#include "warp.hpp"

class Team {
 public:
  // After `most_cycles`, unless that is 0, the team sets `overtime` and gives up.
  GD_FN Team(char* workspace, i64 team_bytes, int shared_bytes, i64 most_cycles, int* overtime)
      : global_(workspace + blockIdx.x * team_bytes, team_bytes),
        shared_(shared_memory(), shared_bytes),
        item_(i64(blockIdx.x) - gridDim.x),
        is_timed_(most_cycles > 0),
        deadline_(ticks(clock64() + most_cycles)),
        overtime_(overtime) {}

  // Scratch for the inner loops: shared memory, if the launcher found that all of it fits.
  template <class T>
  GD_FN T* fast(i64 count) {
    return kSharedScratch ? shared_.take<T>(count) : global_.take<T>(count);
  }

  template <class T>
  GD_FN T* slow(i64 count) {
    return global_.take<T>(count);
  }

  // Shared memory in every build: this much for each warp, in one piece.
  GD_FN char* stage(int bytes) { return shared_.take<char>(n_warps() * bytes); }

  // A hint for the CPU's cache.
  template <class T>
  GD_FN void expect_writes(const T*, int) const {}

  // Past the last item once the team has given up.
  GD_FN i64 next_item() { return item_ = interrupted(0) ? i64(1) << 62 : item_ + gridDim.x; }

  // Whether to give up, before a display's watchdog ends the launch. Once true, it stays true.
  GD_FN bool interrupted(i64) const {
    if (!is_timed_ || !any(int(ticks(clock64()) - deadline_) > 0 || (is_leader() && *overtime_)))
      return false;
    if (is_leader()) *overtime_ = 1;
    return true;
  }

  GD_FN bool is_leader() const { return thread_index() == 0; }
  static GD_FN int rank() { return thread_index(); }
  static GD_FN int size() { return kOneWarp ? kWarp : blockDim.x; }
  static GD_FN int warp() { return kOneWarp ? 0 : thread_index() / kWarp; }
  static GD_FN int n_warps() { return size() / kWarp; }
  static GD_FN void sync() { kOneWarp ? sync_warp() : __syncthreads(); }

  // body(i) for 0 <= i < n, in any order. Neighbouring threads take neighbouring i.
  template <class F>
  static GD_FN void each(int n, F body) {
    GD_ROLLED
    for (int i = rank(); i < n; i += size()) body(i);
    sync();
  }

  // The same for write(i, read(i)) over a long array. Several values are read before any is
  // written, so that they load together.
  template <class F, class G>
  GD_FN void stream(int n, F read, G write) const {
    int i = rank();
    GD_ROLLED
    for (; i + (kAtOnce - 1) * size() < n; i += kAtOnce * size()) {
      decltype(read(0)) values[kAtOnce];
      for (int k = 0; k < kAtOnce; ++k) values[k] = read(i + k * size());
      for (int k = 0; k < kAtOnce; ++k) write(i + k * size(), values[k]);
    }
    GD_ROLLED
    for (; i < n; i += size()) write(i, read(i));
    sync();
  }

  // The same for a few steps, or large ones, which the CPU should not try to vectorise.
  template <class F>
  GD_FN void few(int n, F body) const {
    each(n, body);
  }

  // body(row, column) for every cell. Neighbouring threads take neighbouring columns.
  template <class F>
  GD_FN void grid(int n_rows, int n_columns, F body) const {
    int row = rank() / n_columns, column = rank() % n_columns;
    GD_ROLLED
    for (; row < n_rows; row += column / n_columns, column %= n_columns) {
      body(row, column);
      column += size();
    }
    sync();
  }

  // Combines term(i) for 0 <= i < n, in an order that depends on n and the team's size alone.
  // kUnrolled is for long arrays in global memory.
  template <bool kUnrolled = false, class T, class F, class Combine>
  GD_FN T reduce(int n, T identity, F term, Combine combine) {
    // A few terms are left to the first warp: adding up the parts of several would cost more.
    const int n_working = kOneWarp || n <= 4 * kWarp ? 1 : n_warps();
    T value = identity;
    if (warp() < n_working) {
      const int step = n_working * kWarp;
      int i = rank();
      GD_ROLLED
      for (; kUnrolled && i + (kAtOnce - 1) * step < n; i += kAtOnce * step) {
        for (int k = 0; k < kAtOnce; ++k) value = combine(value, T(term(i + k * step)));
      }
      GD_ROLLED
      for (; i < n; i += step) value = combine(value, T(term(i)));
    }
    if (!kOneWarp) return across_warps<Combine>(value, n_working, next_row());
    share(value, nullptr);
    return across_warp(value, combine);
  }

  // Whether any thread's flag is set.
  GD_FN bool any(bool flag) const {
    if (!kOneWarp) return __syncthreads_or(flag);
    sync();
    return votes(flag);
  }

  // Combines `total` with the values of the threads before this one. Afterwards `total` includes
  // those of all threads. One warp does this without synchronising.
  template <class Combine>
  GD_FN int scan(int value, int& total, Combine combine) {
    value = up_to_lane(value, combine);
    int start = total, whole;
    if (kOneWarp) {
      whole = from_lane(value, kWarp - 1);
    } else {
      const int* partial = share(value, next_row());
      const int of_warps = up_to_lane<kMaxWarps>(partial[smaller(lane(), n_warps() - 1)], combine);
      const int earlier = from_lane(of_warps, larger(0, warp() - 1));
      if (warp() > 0) start = combine(start, earlier);
      whole = from_lane(of_warps, n_warps() - 1);
    }
    total = combine(total, whole);
    const int before = from_lane_before(value);
    return lane() > 0 ? combine(start, before) : start;
  }

 private:
  static constexpr int kAtOnce = 4;  // loads in flight, in a pass over a long array

  // Coarse enough for one register.
  static GD_FN unsigned ticks(i64 cycles) { return cycles >> 8; }

  static GD_FN char* shared_memory() {
    GD_DYNAMIC_SHARED(memory);
    return memory;
  }

  // Calls take turns between two rows, so that one barrier a call is enough.
  GD_FN double* next_row() {
    __shared__ double rows[2][kMaxWarps];
    return rows[anew(turn_ ^= 1)];  // or `across_warps` might be compiled for one of them
  }

  // Synchronises, and lists the value of each warp's last lane; one warp has no use for the list.
  template <class T>
  static GD_FN const T* share(T value, double* memory) {
    T* row = reinterpret_cast<T*>(memory);
    if (!kOneWarp && lane() == kWarp - 1) row[warp()] = value;
    sync();
    return row;
  }

  // Combines the values of all threads in the first few warps.
  template <class Combine, class T>
  static GD_APART T across_warps(T value, int n_working, double* memory) {
    if (warp() < n_working) value = across_warp(value, Combine());
    const T* partial = share(value, memory);
    value = partial[0];
    GD_ROLLED
    for (int w = 1; w < n_working; ++w) value = Combine()(value, partial[w]);
    return value;
  }

  Arena global_, shared_;
  i64 item_;
  bool is_timed_;
  unsigned deadline_;
  volatile int* overtime_;
  int turn_ = 0;
};
