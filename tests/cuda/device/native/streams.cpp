// Streams that lag as far as CUDA allows: a task runs only when the host waits for it, or for a
// task that is ordered after it. So a missing synchronisation reads stale data.
#include <algorithm>

#include "device.hpp"

Settings sd_settings;
Counters sd_counters;
int sticky_error;
std::recursive_mutex device_mutex;
thread_local int current_device;
std::vector<Stream*>& streams = *new std::vector<Stream*>;
bool has_waited;

namespace {

constexpr size_t kQueueDepth = 1024;
Stream* default_streams[16];
thread_local Mark last_asked;

bool is_default(const Stream* stream) { return stream == default_streams[stream->device]; }

Mark push(Stream* stream, Stream::Task task) {
  last_asked = {};
  Clock& clock = stream->clock;
  clock.resize(streams.size());
  for (Stream* other : streams) {  // The default stream and blocking ones wait for each other.
    clock[other->index] = std::max(clock[other->index], other->n_done);
    const bool both_block = other->is_blocking && stream->is_blocking;
    if (both_block && other->device == stream->device && is_default(other) != is_default(stream))
      task.after.push_back(other->end());
  }
  for (const Mark& earlier : task.after)
    for (size_t k = 0; k < earlier.clock.size(); ++k)
      clock[k] = std::max(clock[k], earlier.clock[k]);
  clock[stream->index] = stream->n_done + stream->tasks.size() + 1;
  task.clock = clock;
  stream->tasks.push_back(std::move(task));
  if (stream->tasks.size() > kQueueDepth) {  // A full queue is not the program's wait.
    const bool before = has_waited;
    finish({stream, stream->n_done + 1});
    has_waited = before;
  }
  return stream->end();
}

}  // namespace

Stream* new_stream(bool is_blocking) {
  ++sd_counters.n_streams;
  return streams.emplace_back(new Stream{streams.size(), current_device, is_blocking});
}

Stream* stream_of(u64 handle, int device) {
  if (handle > 2) return reinterpret_cast<Stream*>(handle);
  Stream*& stream = default_streams[device];
  if (!stream) stream = new_stream(true), stream->device = device;
  return stream;
}

Mark enqueue(Stream* stream, std::function<void()> work, const Mark& after) {
  return push(stream, {std::move(work), {after}});
}

void compute(Stream* stream, std::function<void()> kernel) {
  ++sd_counters.n_pending_kernels;
  push(stream, {std::move(kernel), {}, {}, true});
}

int fill(u64 address, int value, size_t size, Stream* stream) {
  char* target = storage_of(address, size);
  if (size && !target) return kInvalidValue;
  if (size && !is_hollow(address))
    enqueue(stream, [=] { use(address, size), memset(target, value, size); });
  return sticky_error;
}

int finish(const Mark& mark) {
  for (Stream* stream = mark.stream; stream && stream->n_done < mark.count; ++stream->n_done) {
    Stream::Task& task = stream->tasks.front();
    for (const Mark& earlier : task.after) finish(earlier);
    begin_task(stream);
    if (task.work && !sticky_error) task.work();
    has_waited |= task.is_kernel;
    sd_counters.n_pending_kernels -= task.is_kernel;
    stream->tasks.pop_front();
  }
  return sticky_error;
}

int finish_all(int device) {
  for (Stream* stream : streams)
    if (stream->device == device) finish(stream->end());
  return sticky_error;
}

// Unfinished work is not ready until a thread asks for it twice in a row. So a loop that polls
// makes progress, and the glances that CuPy takes between other calls do not.
int query(const Mark& mark) {
  const bool is_repeated = mark.stream == last_asked.stream && mark.count == last_asked.count;
  if (!mark.stream || mark.count <= mark.stream->n_done || is_repeated) return finish(mark);
  last_asked = {mark.stream, mark.count};
  return sticky_error ? sticky_error : kNotReady;
}
