// Stands in for the functions of cupy_backends.cuda.api.runtime: `runtime_NAME` replaces NAME.
// They are called with the GIL, and raise CuPy's own errors. They ignore Cython's added arguments.
#include <algorithm>

#include "device.hpp"

struct PyObject;

extern "C" {
PyObject* Py_BuildValue(const char* format, ...);
PyObject* PyObject_CallFunction(PyObject* function, const char* format, ...);
void* PyEval_SaveThread();
void PyEval_RestoreThread(void* state);

// Set from Python.
PyObject *sd_check_status, *sd_pointer_attributes;
int sd_attributes[256];
}

namespace {

enum { kHostToDevice = 1, kDeviceToHost = 2, kDeviceToDevice = 3, kInferred = 4 };
enum { kUnregistered, kPinned, kOnDevice };

// Returns None, or raises.
PyObject* checked(int status) {
  return status ? PyObject_CallFunction(sd_check_status, "i", status) : Py_BuildValue("");
}

template <class T>
T value_or_raise(int status, T value, T on_error) {
  return status ? (checked(status), on_error) : value;
}

template <class F>
int on_device(F action, bool is_query = false) {
  void* state = PyEval_SaveThread();
  device_mutex.lock();
  has_waited = false;
  const int status = action();
  (is_query ? sd_counters.n_polls : sd_counters.n_blocking_waits) += has_waited;
  device_mutex.unlock();
  PyEval_RestoreThread(state);
  return status;
}

// Pageable memory is read at once, and written before the call returns. Pinned memory lags.
int copy(u64 to, u64 from, size_t size, int kind, u64 stream_handle, bool is_async) {
  if (!size) return sticky_error;
  const bool to_device = to >= DEVICE_BASE, from_device = from >= DEVICE_BASE;
  if (kind != kInferred && kind != to_device + 2 * from_device) return kInvalidValue;
  char* target = to_device ? storage_of(to, size) : reinterpret_cast<char*>(to);
  char* source = from_device ? storage_of(from, size) : reinterpret_cast<char*>(from);
  if (!target || !source) return kInvalidValue;
  if (to_device != from_device)
    (to_device ? sd_counters.bytes_to_device : sd_counters.bytes_to_host) += size;
  if (is_hollow(to) || is_hollow(from)) size = 0;
  Stream* stream = stream_of(stream_handle);
  if (to_device && !from_device && !is_pinned(source)) {
    if (!is_async) finish(enqueue(stream, nullptr));
    enqueue(stream, [=, staged = std::vector<char>(source, source + size)] {
      use(to, size);
      memcpy(target, staged.data(), size);
    });
    return sticky_error;
  }
  const Mark done = enqueue(stream, [=] {
    if (to_device) use(to, size);
    if (from_device) use(from, size);
    memmove(target, source, size);
  });
  if (to_device != from_device && !stream->tasks.empty())
    stream->tasks.back().host_memory = to_device ? source : target;
  const bool lags = to_device ? is_async || from_device : is_async && is_pinned(target);
  return lags ? sticky_error : finish(done);
}

int memory_type(u64 address) {
  return on_device([&] {
    if (owner_of(address) >= 0) return kOnDevice;
    return is_pinned(reinterpret_cast<void*>(address)) ? kPinned : kUnregistered;
  });
}

bool is_device(int device) { return 0 <= device && device < sd_settings.n_devices; }

}  // namespace

extern "C" {

int runtime_driverGetVersion() { return 12090; }
int runtime_getDeviceCount() { return sd_settings.n_devices; }
int runtime_getDevice() { return current_device; }
int runtime_deviceCanAccessPeer(int, int) { return 0; }
PyObject* runtime__ensure_context() { return checked(kSuccess); }

PyObject* runtime_deviceSynchronize() {
  return checked(on_device([] { return finish_all(current_device); }));
}

PyObject* runtime_setDevice(int device) {
  if (is_device(device)) current_device = device;
  return checked(is_device(device) ? kSuccess : kInvalidDevice);
}

PyObject* runtime_getDeviceProperties(int device) {
  if (!is_device(device)) return checked(kInvalidDevice);
  return Py_BuildValue("{sysksi}", "name", "Software device", "totalGlobalMem",
                       sd_settings.memory_bytes, "warpSize", 32);
}

int runtime_deviceGetAttribute(int attribute, int device) {
  const int value = sd_attributes[u8(attribute)];
  return value_or_raise(!is_device(device) ? kInvalidDevice : Status(value < 0), value, -1);
}

u64 runtime_malloc(size_t size) {
  u64 address = 0;
  const int status = on_device([&] {
    return sticky_error ? sticky_error : !size || (address = allocate(size)) ? kSuccess : kNoMemory;
  });
  return value_or_raise(status, address, u64(0));
}

u64 runtime_hostAlloc(size_t size, u32) {
  void* memory;
  const int status = on_device([&] {
    const bool fits = sd_counters.pinned_bytes + size <= sd_settings.pinned_bytes;
    return (memory = fits ? allocate_pinned(size) : nullptr) ? kSuccess : kNoMemory;
  });
  return value_or_raise(status, reinterpret_cast<u64>(memory), u64(0));
}

// Freeing waits for the device.
PyObject* runtime_free(u64 address) {
  return checked(on_device([&] {
    finish_all(std::max(0, owner_of(address)));
    return !address || release(address) ? kSuccess : kInvalidValue;
  }));
}

PyObject* runtime_freeHost(void* memory) {
  return checked(on_device([&] {
    finish_all(current_device);
    return !memory || release_pinned(memory) ? kSuccess : kInvalidValue;
  }));
}

PyObject* runtime_memGetInfo() {
  const long total = sd_settings.memory_bytes;
  if (sticky_error) return checked(sticky_error);
  if (allocated_bytes() > total) return checked(kNoMemory);  // no room even for a context
  return Py_BuildValue("ll", total - allocated_bytes(), total);
}

PyObject* runtime_memcpy(u64 to, u64 from, size_t size, int kind) {
  return checked(on_device([&] { return copy(to, from, size, kind, 0, false); }));
}

PyObject* runtime_memcpyAsync(u64 to, u64 from, size_t size, int kind, u64 stream) {
  return checked(on_device([&] { return copy(to, from, size, kind, stream, true); }));
}

PyObject* runtime_memset(u64 address, int value, size_t size) {
  return checked(on_device([&] { return fill(address, value, size, stream_of(0)); }));
}

PyObject* runtime_memsetAsync(u64 address, int value, size_t size, u64 stream) {
  return checked(on_device([&] { return fill(address, value, size, stream_of(stream)); }));
}

int runtime_pointerGetMemoryType(u64 address) { return memory_type(address); }

PyObject* runtime_pointerGetAttributes(u64 address) {
  const int type = memory_type(address);
  const int device = type == kOnDevice ? on_device([&] { return owner_of(address); }) : type - 2;
  return PyObject_CallFunction(sd_pointer_attributes, "illi", type == kPinned ? 0 : device,
                               type ? address : 0, type == kOnDevice ? 0 : address, type);
}

Stream* runtime_streamCreateWithFlags(u32 flags) {
  Stream* stream;
  on_device([&] { return stream = new_stream(!(flags & 1)), kSuccess; });
  return stream;
}

Stream* runtime_streamCreate() { return runtime_streamCreateWithFlags(0); }
Stream* runtime_streamCreateWithPriority(u32 flags, int) {
  return runtime_streamCreateWithFlags(flags);
}
PyObject* runtime_streamDestroy(u64) { return checked(kSuccess); }
int runtime_streamIsCapturing(u64) { return 0; }
int runtime_streamGetPriority(u64) { return 0; }

u32 runtime_streamGetFlags(u64 stream) {
  return on_device([&] { return !stream_of(stream)->is_blocking; });
}

PyObject* runtime_streamSynchronize(u64 stream) {
  return checked(on_device([&] { return finish(enqueue(stream_of(stream), nullptr)); }));
}

PyObject* runtime_streamQuery(u64 stream) {
  return Py_BuildValue("i", on_device([&] { return query(stream_of(stream)->end()); }, true));
}

struct Event {
  int device;
  Mark mark;
};

PyObject* runtime_streamWaitEvent(u64 stream, Event* event) {
  return checked(
      on_device([&] { return enqueue(stream_of(stream), nullptr, event->mark), sticky_error; }));
}

Event* runtime_eventCreate() { return new Event{current_device}; }
Event* runtime_eventCreateWithFlags(u32) { return runtime_eventCreate(); }
PyObject* runtime_eventDestroy(Event* event) { return delete event, checked(kSuccess); }

PyObject* runtime_eventRecord(Event* event, u64 stream) {
  return checked(on_device([&]() -> int {
    if (stream_of(stream)->device != event->device) return kInvalidHandle;
    return event->mark = enqueue(stream_of(stream), nullptr), sticky_error;
  }));
}

PyObject* runtime_eventQuery(Event* event) {
  return Py_BuildValue("i", on_device([&] { return query(event->mark); }, true));
}

PyObject* runtime_eventSynchronize(Event* event) {
  return checked(on_device([&] { return finish(event->mark); }));
}

}  // extern "C"
