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
// Both order memory. The first tells whether any thread's flag was set.
bool barrier(int line, bool flag = false);
void warp_barrier(int line);
// Each thread has its own, which advances with each reading, as on the software device.
long long clock();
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
T shuffle(unsigned mask, T value, unsigned source, int line) {
  std::uint64_t word = 0, words[32];
  std::memcpy(&word, &value, sizeof value);
  exchange(mask, word, words, line);
  std::memcpy(&value, &words[source % 32], sizeof value);
  return value;
}

inline unsigned lane_before(unsigned distance) {
  const unsigned lane = thread_index().x % 32;
  return lane >= distance ? lane - distance : lane;
}
}  // namespace emulator

// AddressSanitizer guards a template's static arrays only if the function has internal linkage.
#define __global__ static
#define __device__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(...)
#define __shared__ static
#define GD_FIXED(name) name
#define GD_DYNAMIC_SHARED(name) char* name = emulator::dynamic_shared()

#define threadIdx emulator::thread_index()
#define blockIdx emulator::block_index()
#define blockDim emulator::block_size()
#define gridDim emulator::grid_size()

#define __syncthreads() void(emulator::barrier(__LINE__))
#define __syncthreads_or(flag) emulator::barrier(__LINE__, flag)
#define __syncwarp() emulator::warp_barrier(__LINE__)
#define __ballot_sync(mask, vote) emulator::ballot(mask, vote, __LINE__)
#define __shfl_sync(mask, value, source) emulator::shuffle(mask, value, source, __LINE__)
#define __shfl_xor_sync(mask, value, bits) __shfl_sync(mask, value, threadIdx.x ^ (bits))
#define __shfl_up_sync(mask, value, distance) \
  __shfl_sync(mask, value, emulator::lane_before(distance))
#define clock64() emulator::clock()
#define __trap() emulator::fail("the kernel trapped")

inline void sincospi(double x, double* sine, double* cosine) { sincos(M_PI * x, sine, cosine); }
inline double rsqrt(double x) { return 1 / sqrt(x); }
inline float rsqrtf(float x) { return 1 / sqrtf(x); }
inline int __double2hiint(double x) { return __builtin_bit_cast(long long, x) >> 32; }
inline double __hiloint2double(unsigned high, unsigned low) {
  return __builtin_bit_cast(double, std::uint64_t(high) << 32 | low);
}
inline int __float_as_int(float x) { return __builtin_bit_cast(int, x); }
inline unsigned __funnelshift_l(unsigned low, unsigned high, int n) {
  return high << n | low >> (32 - n);
}
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }
