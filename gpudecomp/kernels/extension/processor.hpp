// Which builds of the kernels this processor can run.
#pragma once

#include <string>
#include <vector>

#ifdef GD_HAVE_AVX
#include <cpuid.h>
#endif

// Best first. It asks the processor itself, as __builtin_cpu_supports does not link with clang-cl.
inline std::vector<std::string> usable_instruction_sets() {
  std::vector<std::string> sets{"baseline"};
#ifdef GD_HAVE_AVX
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a, b, c, d, saved;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA | bit_POPCNT)) {
    return sets;
  }
  // The system must also save the wide registers when it changes threads.
  constexpr unsigned kSaves256 = 0x06, kSaves512 = 0xe6;
  __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!has(saved, kSaves256) || !__get_cpuid_count(7, 0, &a, &b, &c, &d)) return sets;
  if (!has(b, bit_AVX2 | bit_BMI)) return sets;
  sets.insert(sets.begin(), "avx2");
  if (has(saved, kSaves512) && has(b, bit_AVX512F | bit_AVX512VL | bit_AVX512DQ)) {
    sets.insert(sets.begin(), "avx512");
  }
#endif
  return sets;
}
