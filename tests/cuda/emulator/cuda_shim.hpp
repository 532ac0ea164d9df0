// Enough of CUDA to compile the GPU build of the kernels, unmodified, for the CPU.
#pragma once

#include <math.h>

#include "packed.hpp"

struct Dim {
  unsigned x;
};

namespace emulator {
Dim thread_index();
Dim block_index();
Dim block_size();
Dim grid_size();
char* dynamic_shared();
void barrier(int line);
// Waits for the whole warp, and returns the 32 values that it gave. Orders no memory.
void exchange(unsigned mask, std::uint64_t value, std::uint64_t* values, int line);
[[noreturn]] void fail(const char* message);
extern const PackedKernel kernel;  // defined after the kernel's source

inline unsigned ballot(unsigned mask, bool vote, int line) {
  std::uint64_t votes[32];
  exchange(mask, vote, votes, line);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; ++lane) bits |= unsigned(votes[lane]) << lane;
  return bits;
}

template <class T>
T shuffle_xor(unsigned mask, T value, int distance, int line) {
  std::uint64_t word = 0, words[32];
  std::memcpy(&word, &value, sizeof value);
  exchange(mask, word, words, line);
  std::memcpy(&value, &words[(thread_index().x % 32) ^ distance], sizeof value);
  return value;
}
}  // namespace emulator

// AddressSanitizer guards a template's static arrays only if the function has internal linkage.
#define __global__ static
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static
#define GD_DYNAMIC_SHARED(name) char* name = emulator::dynamic_shared()

#define threadIdx emulator::thread_index()
#define blockIdx emulator::block_index()
#define blockDim emulator::block_size()
#define gridDim emulator::grid_size()

#define __syncthreads() emulator::barrier(__LINE__)
#define __ballot_sync(mask, vote) emulator::ballot(mask, vote, __LINE__)
#define __shfl_xor_sync(mask, value, distance) \
  emulator::shuffle_xor(mask, value, distance, __LINE__)
#define __trap() emulator::fail("the kernel trapped")

inline void sincospi(double x, double* sine, double* cosine) { sincos(M_PI * x, sine, cosine); }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }
