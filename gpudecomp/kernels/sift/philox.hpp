// Gaussian noise from Philox4x32-10 (Salmon et al., 2011). See reference/sift/noise.py.
#pragma once

#include "team.hpp"

struct Words {
  unsigned a, b, c, d;
};

GD_FN Words philox(Words x, u64 seed) {
  unsigned k0 = unsigned(seed), k1 = unsigned(seed >> 32);
  for (int round = 0; round < 10; ++round, k0 += 0x9e3779b9u, k1 += 0xbb67ae85u) {
    const u64 p = u64(x.a) * 0xd2511f53u, q = u64(x.c) * 0xcd9e8d57u;
    x = {unsigned(q >> 32) ^ x.b ^ k0, unsigned(q), unsigned(p >> 32) ^ x.d ^ k1, unsigned(p)};
  }
  return x;
}

// out = n values of the stream that a seed, a signal's position and a member name.
template <class T>
GD_FN void draw_noise(Team& team, u64 seed, u64 position, int member, int n, T* out) {
  team.few((n + 3) / 4, [=](int block) {
    const Words w = philox(
        {unsigned(block), unsigned(member), unsigned(position), unsigned(position >> 32)}, seed);
    GD_ROLLED
    for (int half = 0; half < 2; ++half) {  // Box and Muller
      const double radius = sqrt(-2 * log(((half ? w.c : w.a) + 0.5) * 0x1p-32));
      const int i = 4 * block + 2 * half;
      double sine, cosine;
      sincospi((half ? w.d : w.b) * 0x1p-31, &sine, &cosine);
      if (i < n) out[i] = T(radius * cosine);
      if (i + 1 < n) out[i + 1] = T(radius * sine);
    }
  });
}
