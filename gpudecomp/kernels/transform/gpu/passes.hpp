// The radix-4 passes of the transform, one thread a butterfly.
#pragma once

#include "butterfly.hpp"
#include "team.hpp"

// All passes over the m complex values, from blocks of 4 * 2^top down, or up to them.
template <bool kInverse>
GD_FN void radix4_passes(Team& team, double* re, double* im, int m, int top, Twiddles twiddles) {
  GD_ROLLED
  for (int shift = kInverse ? 0 : top; kInverse ? shift <= top : shift >= 0;
       shift += kInverse ? 2 : -2) {
    team.each(m / 4, [=](int which) {
      const int block = which >> shift, i = which + 3 * (block << shift);
      butterfly_at<kInverse>(re, im, i, 1 << shift, twiddles, (m / 4 >> shift) + block);
    });
  }
}
