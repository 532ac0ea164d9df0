// What the shared sources need from CUDA.
#pragma once

constexpr int kWarp = 32;
constexpr int kMaxThreads = 256;  // BLOCK_SIZES in cuda.py ends here
constexpr int kMaxWarps = kMaxThreads / kWarp;
constexpr unsigned kWholeWarp = 0xffffffffu;

#define GD_FN __device__ __forceinline__
#define GD_KERNEL __global__ void __launch_bounds__(kMaxThreads, 1)

// Keeps the next loop rolled. Most loops here take a few turns, and unrolled they spill registers.
#define GD_ROLLED _Pragma("unroll 1")

#ifndef GD_DYNAMIC_SHARED
#define GD_DYNAMIC_SHARED(name) extern __shared__ __align__(16) char name[]
#endif

GD_FN void scratch_exhausted() { __trap(); }
