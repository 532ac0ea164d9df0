// What the shared sources need from the host compiler.
//
// The system headers are included by extension/table.cpp, which keeps all of this in an unnamed
// namespace.
#pragma once

#define GD_FN inline __attribute__((always_inline))
#define GD_KERNEL void
#define GD_ROLLED

// For a hot loop that would run short of registers if it were inlined into its kernel.
#define GD_APART __attribute__((noinline))

GD_FN void sincospi(double x, double* sine, double* cosine) {
  *sine = sin(M_PI * x);
  *cosine = cos(M_PI * x);
}

[[noreturn]] inline void scratch_exhausted() { throw ScratchExhausted(); }
