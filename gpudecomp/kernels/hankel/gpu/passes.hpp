// One radix-4 pass of the transform, one thread a butterfly.
#pragma once

#include "butterfly.hpp"
#include "team.hpp"

// Works on each block of 4 * 2^shift of the m complex values.
template <bool kInverse>
GD_FN void radix4_pass(Team& team, double* re, double* im, int m, int shift, Twiddles twiddles) {
  team.each(m / 4, [=](int item) {
    const int block = item >> shift, i = item + 3 * (block << shift);
    butterfly_at<kInverse>(re, im, i, 1 << shift, twiddles, (m / 4 >> shift) + block);
  });
}
