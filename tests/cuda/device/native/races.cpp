// Notices memory that two streams use with nothing to order them, even if both only read it.
//
// Each granule remembers the task that used it last. Each task knows, by its vector clock, how many
// tasks of every stream are certain to have ended before it starts.
#include <algorithm>

#include "device.hpp"

namespace {

constexpr int kCountBits = 40;  // A task is named by its stream, and by its number there.
constexpr u64 kShared = ~0ul;
const Clock* running_clock;

u64 first_granule(u64 address) { return (address - DEVICE_BASE) / GRANULE; }
u64 end_granule(u64 address, size_t size) { return first_granule(address + size + GRANULE - 1); }

}  // namespace

void begin_task(const Stream* stream) {
  running_clock = &stream->tasks.front().clock;
  sd_block.task = stream->index << kCountBits | (stream->n_done + 1);
}

void sd_use(u64 granule) {
  u64& last = sd_block.last_use[granule];
  if (last == kShared) return;
  const u64 stream = last >> kCountBits, number = last & ((1ul << kCountBits) - 1);
  sd_counters.n_races += number > (stream < running_clock->size() ? (*running_clock)[stream] : 0);
  last = sd_block.task;
}

void use(u64 address, size_t size) {
  for (u64 k = first_granule(address); size && k < end_granule(address, size); ++k) sd_use(k);
}

void share_among_streams(u64 address, size_t size) {
  u64* uses = sd_block.last_use;
  std::fill(uses + first_granule(address), uses + end_granule(address, size), kShared);
}
