// What the shared sources need from the host compiler.
//
// The system headers are included by extension/table.cpp, which keeps all of this in an unnamed
// namespace.
#pragma once

#define GD_FN inline __attribute__((always_inline))
#define GD_KERNEL void
#define GD_ROLLED
#define GD_FIXED(name) name

// For a hot loop that would run short of registers if it were inlined into its kernel. One copy
// serves all callers, so that they share what the branch predictor has learnt.
#if __has_attribute(noclone)
#define GD_APART __attribute__((noinline, noclone))
#else
#define GD_APART __attribute__((noinline))
#endif

#include "circle.hpp"

// See gpu/platform.hpp.
GD_FN int anew(int value) { return value; }

[[noreturn]] inline void scratch_exhausted() { throw ScratchExhausted(); }
