// What the 32 lanes of a warp do together. Shuffles and votes order no memory; `sync_warp` does.
#pragma once

#include "basics.hpp"

GD_FN int lane() { return kOneWarp ? thread_index() : thread_index() % kWarp; }
GD_FN void sync_warp() { __syncwarp(); }

// A bit for each lane.
GD_FN unsigned votes(bool vote) { return __ballot_sync(kWholeWarp, vote); }

template <class T>
GD_FN T from_lane(T value, int source) {
  return __shfl_sync(kWholeWarp, value, source);
}

// The first `distance` lanes get their own value.
template <class T>
GD_FN T from_lane_before(T value, int distance = 1) {
  return __shfl_up_sync(kWholeWarp, value, distance);
}

template <class T>
GD_FN T from_partner(T value, int lane_bits) {
  return __shfl_xor_sync(kWholeWarp, value, lane_bits);
}

// Bit j of lane k becomes bit k of lane j. Partners swap ever smaller blocks of the square.
GD_FN unsigned transposed(unsigned bits) {
  const int own = lane();
  unsigned lower = 0xffff;
  for (int size = kWarp / 2; size > 0; size /= 2, lower ^= lower << size) {
    const unsigned other = from_partner(bits, size);
    const unsigned turned = __funnelshift_l(other, other, own & size ? kWarp - size : size);
    bits ^= (bits ^ turned) & (own & size ? lower : ~lower);
  }
  return bits;
}

// Combines the values of all lanes.
template <class T, class Combine>
GD_FN T across_warp(T value, Combine combine) {
  for (int distance = kWarp / 2; distance > 0; distance /= 2) {
    value = combine(value, from_partner(value, distance));
  }
  return value;
}

// Combines the values of the lanes up to this one, among the first kCount.
template <int kCount = kWarp, class Combine>
GD_FN int up_to_lane(int value, Combine combine) {
  for (int distance = 1; distance < kCount; distance *= 2) {
    const int earlier = from_lane_before(value, distance);
    if (lane() >= distance) value = combine(value, earlier);
  }
  return value;
}
