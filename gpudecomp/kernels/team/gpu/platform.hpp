// What the shared sources need from CUDA.
//
// `Build` in teams.py puts these definitions in front of this text:
//   GD_LAUNCH_BOUNDS  how many threads must fit the registers of a multiprocessor
//   kMaxThreads       the largest team. If that is one warp, the team needs no barrier.
//   kSharedScratch    whether `Team::fast` gives shared memory
//   fixed_NAME        the value of each argument NAME that is read through GD_FIXED
#pragma once

constexpr int kWarp = 32;
constexpr int kMaxWarps = kMaxThreads / kWarp;
constexpr bool kOneWarp = kMaxWarps == 1;
constexpr unsigned kWholeWarp = 0xffffffffu;

#define GD_FN __device__ __forceinline__
// One copy serves all callers, which keeps the compilation short. It takes only numbers.
#define GD_APART __device__ __noinline__
#define GD_KERNEL __global__ void GD_LAUNCH_BOUNDS

// An argument that chooses among large pieces of code. Each value gets a build of its own, so that
// a call compiles only what it runs. The CPU has all in one.
#ifndef GD_FIXED
#define GD_FIXED(name) fixed_##name
#endif

// Keeps the next loop rolled. Most loops here take a few turns, and unrolled they spill registers.
#define GD_ROLLED _Pragma("unroll 1")
#define GD_UNROLLED_IN_A_WARP _Pragma("unroll (kOneWarp ? 4 : 1)")
#define GD_UNROLLED_BY_4 _Pragma("unroll 4")

#ifndef GD_DYNAMIC_SHARED
#define GD_DYNAMIC_SHARED(name) extern __shared__ __align__(16) char name[]
#endif

// threadIdx.x, read anew. Otherwise the compiler works out every address that depends on it once,
// at the start of the kernel, and runs out of registers to keep them in.
GD_FN unsigned thread_index() {
#ifdef __CUDA_ARCH__
  unsigned index;
  asm volatile("mov.u32 %0, %%tid.x;" : "=r"(index));
  __builtin_assume(index < kMaxThreads);
  return index;
#else
  return threadIdx.x;
#endif
}

// The same value, but the compiler cannot work out ahead of time what depends on it. That spares
// the registers which would hold an address from the start of a kernel to its rare use.
GD_FN int anew(int value) {
#ifdef __CUDA_ARCH__
  asm volatile("mov.u32 %0, %0;" : "+r"(value));
#endif
  return value;
}

GD_FN void scratch_exhausted() { __trap(); }
