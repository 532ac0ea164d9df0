// Device memory, with exact bounds, and pinned host memory. Both start as garbage.
#include <sys/mman.h>

#include <cstdlib>
#include <map>

#include "device.hpp"

namespace {

constexpr size_t kAlignment = 512, kGap = 512;

struct Allocation {
  size_t size;
  int device;
  bool is_hollow;
};
auto& allocations = *new std::map<u64, Allocation>;  // by offset
auto& pinned = *new std::map<const char*, size_t>;
size_t in_use[16];

char* reserve(size_t size) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  return static_cast<char*>(mmap(nullptr, size, PROT_READ | PROT_WRITE, flags, -1, 0));
}

size_t padded(size_t size) { return (size + kAlignment - 1) / kAlignment * kAlignment + kGap; }

}  // namespace

u64 allocate(size_t size) {
  if (!sd_block.storage) {
    sd_block.storage = reserve(DEVICE_SPAN);
    sd_block.valid = reinterpret_cast<u8*>(reserve(DEVICE_SPAN / GRANULE));
    sd_block.last_use = reinterpret_cast<u64*>(reserve(DEVICE_SPAN / GRANULE * sizeof(u64)));
  }
  if (size + in_use[current_device] > sd_settings.memory_bytes) return 0;
  u64 offset = kGap;
  for (const auto& [start, allocation] : allocations) {
    if (offset + padded(size) <= start) break;
    offset = start + padded(allocation.size);
  }
  if (offset + padded(size) > DEVICE_SPAN) return 0;
  const bool is_hollow = sd_settings.hollow_bytes && size >= sd_settings.hollow_bytes;
  allocations[offset] = {size, current_device, is_hollow};
  in_use[current_device] += size;
  if (is_hollow) return DEVICE_BASE + offset;
  memset(sd_block.storage + offset, garbage(), size);
  memset(sd_block.valid + offset / GRANULE, GRANULE, size / GRANULE);
  sd_block.valid[(offset + size) / GRANULE] = size % GRANULE;
  return DEVICE_BASE + offset;
}

bool release(u64 address) {
  const auto found = allocations.find(address - DEVICE_BASE);
  if (found == allocations.end()) return false;
  const auto [offset, allocation] = *found;
  if (!allocation.is_hollow)
    memset(sd_block.valid + offset / GRANULE, 0, allocation.size / GRANULE + 1);
  in_use[allocation.device] -= allocation.size;
  allocations.erase(found);
  return true;
}

size_t allocated_bytes() { return in_use[current_device]; }

static const Allocation* holding(u64 address, size_t size) {
  const u64 offset = address - DEVICE_BASE;
  auto found = allocations.upper_bound(offset);
  if (offset >= DEVICE_SPAN || found == allocations.begin()) return nullptr;
  --found;
  return offset + size <= found->first + found->second.size ? &found->second : nullptr;
}

int owner_of(u64 address) {
  const Allocation* allocation = holding(address, 1);
  return allocation ? allocation->device : -1;
}

bool is_hollow(u64 address) {
  const Allocation* allocation = holding(address, 1);
  return allocation && allocation->is_hollow;
}

int garbage() { return sd_settings.hollow_bytes ? 0 : 0xFF; }

char* storage_of(u64 address, size_t size) {
  return holding(address, size) ? sd_block.storage + (address - DEVICE_BASE) : nullptr;
}

void* allocate_pinned(size_t size) {
  char* memory = static_cast<char*>(aligned_alloc(kAlignment, padded(size)));
  if (!memory) return nullptr;
  pinned[memory] = size;
  sd_counters.pinned_bytes += size;
  return memset(memory, 0xFF, size);
}

bool release_pinned(void* memory) {
  const auto found = pinned.find(static_cast<char*>(memory));
  if (found == pinned.end()) return false;
  sd_counters.pinned_bytes -= found->second;
  pinned.erase(found);
  free(memory);
  return true;
}

bool is_pinned(const void* memory) {
  const char* byte = static_cast<const char*>(memory);
  auto found = pinned.upper_bound(byte);
  return found != pinned.begin() && (--found, byte < found->first + found->second);
}
