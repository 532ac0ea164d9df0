// Sums over signals. Signal s of the batch adds to partial sum s % n_partial_sums, and one team
// adds a partial sum's signals in order. So no two teams write one address, and the bits do not
// depend on the chunks.
#pragma once

#include "basics.hpp"

// The partial sum to which signal `lead` of a chunk adds, and with it every n_partial_sums-th after
// it. The chunk's first signal adds to first_partial_sum.
GD_FN i64 partial_sum_of(i64 lead, i64 first_partial_sum, i64 n_partial_sums) {
  return (first_partial_sum + lead) % n_partial_sums;
}
