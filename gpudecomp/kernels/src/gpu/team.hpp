// A team on the GPU: one thread block, of whole warps.
//
// All threads call every primitive together, and each primitive ends with a barrier. So what one
// primitive wrote, the next may read from any thread.
#pragma once

#include "simd.hpp"

class Team {
 public:
  GD_FN Team(char* workspace, i64 team_bytes, int shared_bytes)
      : global_(workspace + blockIdx.x * team_bytes, team_bytes),
        shared_(shared_memory(), shared_bytes),
        has_shared_(shared_bytes > 0),
        job_(i64(blockIdx.x) - gridDim.x) {}

  // Scratch for the inner loops: shared memory, if the launcher found that all of it fits.
  template <class T>
  GD_FN T* fast(i64 count) {
    return has_shared_ ? shared_.take<T>(count) : global_.take<T>(count);
  }

  template <class T>
  GD_FN T* slow(i64 count) {
    return global_.take<T>(count);
  }

  GD_FN i64 next_job() { return job_ += gridDim.x; }
  GD_FN bool interrupted(i64) const { return false; }
  GD_FN bool is_leader() const { return threadIdx.x == 0; }

  GD_FN int rank() const { return threadIdx.x; }
  GD_FN int size() const { return blockDim.x; }
  GD_FN int lane() const { return threadIdx.x % kWarp; }
  GD_FN int warp() const { return threadIdx.x / kWarp; }
  GD_FN int n_warps() const { return blockDim.x / kWarp; }
  GD_FN void sync() const { __syncthreads(); }

  // body(i) for 0 <= i < n, in any order. Neighbouring threads take neighbouring i.
  template <class F>
  GD_FN void each(int n, F body) const {
    GD_ROLLED
    for (int i = rank(); i < n; i += size()) body(i);
    sync();
  }

  // The same for a few items, or large ones, which the CPU should not try to vectorise.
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

  // Combines term(i) for 0 <= i < n, in an order that depends on n and the block size alone.
  template <class F, class Combine>
  GD_FN double reduce(int n, double identity, F term, Combine combine) {
    double* partial = next_partials();
    double value = identity;
    GD_ROLLED
    for (int i = rank(); i < n; i += size()) value = combine(value, term(i));
    for (int distance = kWarp / 2; distance > 0; distance /= 2) {
      value = combine(value, __shfl_xor_sync(kWholeWarp, value, distance));
    }
    if (lane() == 0) partial[warp()] = value;
    sync();
    value = partial[0];
    GD_ROLLED
    for (int w = 1; w < n_warps(); ++w) value = combine(value, partial[w]);
    return value;
  }

 private:
  static GD_FN char* shared_memory() {
    GD_DYNAMIC_SHARED(memory);
    return memory;
  }

  // One value a warp. Calls take turns between two rows, so that one barrier a call is enough.
  GD_FN double* next_partials() {
    __shared__ double partials[2][kMaxWarps];
    return partials[turn_ ^= 1];
  }

  Arena global_, shared_;
  bool has_shared_;
  i64 job_;
  int turn_ = 0;
};
