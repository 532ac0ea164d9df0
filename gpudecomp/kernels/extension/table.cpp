// A family's kernels, by name. This file is compiled for each family and each instruction set.
#include <math.h>
#ifdef __AVX2__
// GCC 12 warns about the operands that its own AVX-512 header leaves undefined on purpose.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

#include "packed.hpp"
#include "worker.hpp"

// Internal linkage, or the linker could serve the baseline build with an AVX2 copy of a function.
namespace {

#include "kernel_list.hpp"  // from CMakeLists.txt: each kernel's header, and GD_KERNEL_LIST

struct Named {
  const char* name;
  PackedKernel kernel;
};

#define GD_DOUBLE(name) {#name "<double>", Packed<name<double>>::entry}
#define GD_BOTH_TYPES(name) {#name "<float>", Packed<name<float>>::entry}, GD_DOUBLE(name)

constexpr Named kKernels[] = {GD_KERNEL_LIST};

}  // namespace

const PackedKernel* GD_FIND_KERNEL(const char* name) {
  for (const Named& entry : kKernels) {
    if (std::strcmp(entry.name, name) == 0) return &entry.kernel;
  }
  return nullptr;
}
