// Every kernel, by name. This file is compiled once for each instruction set.
#include <math.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "packed.hpp"
#include "worker.hpp"

// Internal linkage, or the linker could serve the baseline build with an AVX2 copy of a function.
namespace {

#include "directions.hpp"
#include "emd.hpp"
#include "hilbert_bins.hpp"
#include "instantaneous.hpp"
#include "members.hpp"
#include "noise.hpp"
#include "phasor_sums.hpp"
#include "ssa.hpp"
#include "survey.hpp"
#include "sweep.hpp"

struct Named {
  const char* name;
  PackedKernel kernel;
};

#define GD_DOUBLE(name) {#name "<double>", Packed<name<double>>::entry}
#define GD_BOTH_TYPES(name) {#name "<float>", Packed<name<float>>::entry}, GD_DOUBLE(name)

constexpr Named kKernels[] = {
    GD_BOTH_TYPES(emd),          GD_BOTH_TYPES(ssa),     GD_BOTH_TYPES(instantaneous),
    GD_BOTH_TYPES(hilbert_bins), GD_DOUBLE(phasor_sums), GD_BOTH_TYPES(sweep),
    GD_DOUBLE(survey),           GD_DOUBLE(noise),       GD_DOUBLE(members),
    GD_DOUBLE(directions),
};

}  // namespace

const PackedKernel* GD_FIND_KERNEL(const char* name) {
  for (const Named& entry : kKernels) {
    if (std::strcmp(entry.name, name) == 0) return &entry.kernel;
  }
  return nullptr;
}
