// What tests may do to the device, and ask of it, beyond CUDA's API.
#include <pthread.h>

#include <new>

#include "device.hpp"

namespace {

// As in CUDA, a child of fork cannot use its parent's context.
const int at_fork = pthread_atfork(nullptr, nullptr, [] {
  new (&device_mutex) std::recursive_mutex;  // Another thread may have held it.
  if (!sticky_error) sticky_error = kNotInitialised;
});

}  // namespace

extern "C" {

// CuPy's pool may at once hand a freed block to other work on its stream. This is such work.
void sd_overwrite(u64 address, size_t size, u64 stream, int device) {
  Lock lock(device_mutex);
  fill(address, garbage(), size, stream_of(stream, device));
}

bool sd_is_being_copied(const char* memory, size_t size) {
  Lock lock(device_mutex);
  for (const Stream* stream : streams)
    for (const Stream::Task& task : stream->tasks)
      if (memory <= task.host_memory && task.host_memory < memory + size) return true;
  return false;
}

// The device fails once the stream has come this far.
void sd_fail_later(u64 stream) {
  Lock lock(device_mutex);
  enqueue(stream_of(stream), [] { sticky_error = LAUNCH_FAILED; });
}

void sd_finish_everything() {
  Lock lock(device_mutex);
  for (Stream* stream : streams) finish(stream->end());
}

u64 sd_allocated_bytes() {
  Lock lock(device_mutex);
  return allocated_bytes();
}

}  // extern "C"
