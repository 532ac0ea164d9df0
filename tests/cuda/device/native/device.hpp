// The state of the software device: memory, streams and launches.
#pragma once

#include <array>
#include <cstddef>
#include <cstring>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "abi.h"

enum Status { kSuccess = 0, kInvalidValue = 1, kNoMemory = 2, kInvalidDevice = 101 };
enum { kNotInitialised = 3, kInvalidImage = 200, kInvalidHandle = 400 };
enum { kNotFound = 500, kNotReady = 600 };

// Both are described in ../state.py, which has the same fields in the same order.
struct Settings {
  u64 n_devices, memory_bytes, pinned_bytes, shared_bytes, hollow_bytes;
};
struct Counters {
  u64 n_launches, n_pending_kernels, n_polls, n_blocking_waits, bytes_to_host, bytes_to_device;
  u64 pinned_bytes, n_streams, n_fft_plans, n_races;
};
extern "C" {
extern Settings sd_settings;
extern Counters sd_counters;
extern int sticky_error;  // After a kernel's fault every call fails, as in CUDA.
}

extern std::recursive_mutex device_mutex;
extern thread_local int current_device;
using Lock = std::lock_guard<std::recursive_mutex>;

// memory.cpp
u64 allocate(size_t size);  // 0 if the device is full
bool release(u64 address);
size_t allocated_bytes();
int owner_of(u64 address);                   // the device, or -1
bool is_hollow(u64 address);                 // It has no bytes, and work on it is skipped.
int garbage();                               // the byte that fills unused memory
char* storage_of(u64 address, size_t size);  // null unless all of it is allocated
void* allocate_pinned(size_t size);
bool release_pinned(void* memory);
bool is_pinned(const void* memory);

// streams.cpp
struct Stream;
using Clock = std::vector<u64>;  // For each stream, how many of its tasks come before some point.
struct Mark {                    // A point in a stream.
  Stream* stream = nullptr;
  u64 count = 0;
  Clock clock;
};
struct Stream {
  struct Task {
    std::function<void()> work;
    std::vector<Mark> after;
    Clock clock;
    bool is_kernel = false;
    const char* host_memory = nullptr;  // of a copy
  };
  u64 index;
  int device;
  bool is_blocking;
  std::deque<Task> tasks;
  u64 n_done = 0;
  Clock clock;  // that of its last task
  Mark end() { return {this, n_done + tasks.size(), clock}; }
};
extern std::vector<Stream*>& streams;
extern bool has_waited;  // Set whenever the host waits for a kernel.
Stream* new_stream(bool is_blocking);
Stream* stream_of(u64 handle, int device = current_device);
Mark enqueue(Stream* stream, std::function<void()> work, const Mark& after = {});
void compute(Stream* stream, std::function<void()> kernel);
int fill(u64 address, int value, size_t size, Stream* stream);
int finish(const Mark& mark);
int finish_all(int device);
int query(const Mark& mark);

// races.cpp
void begin_task(const Stream* stream);  // its first
void use(u64 address, size_t size);
void share_among_streams(u64 address, size_t size);  // for constants

// blocks.cpp
using Dimensions = std::array<u32, 3>;
void run_grid(const Entry& entry, Dimensions grid, Dimensions block, u32 dynamic_shared,
              char* parameters);
