// The part of CUDA's public driver API that CuPy calls: modules, functions and launches.
#include <dlfcn.h>

#include "device.hpp"

namespace {

constexpr u32 kDefaultShared = 48 * 1024;

struct Module {
  void* library;
  int device;
};
struct Function {
  const Entry* entry;
  int device;
  u32 max_dynamic_shared;
};

template <class Row>
const Row* find(const Module* module, const char* table, const char* name) {
  auto row = static_cast<const Row*>(dlsym(module->library, table));
  while (row->name && strcmp(row->name, name)) ++row;
  return row->name ? row : nullptr;
}

// Whether any of a launch's parameters points into hollow memory.
bool uses_hollow_memory(const std::vector<char>& parameters) {
  for (size_t at = 0; at + sizeof(u64) <= parameters.size(); at += sizeof(u64))
    if (is_hollow(*reinterpret_cast<const u64*>(&parameters[at]))) return true;
  return false;
}

const char* name_of(int status) {
  switch (status) {
    case kInvalidValue:
      return "CUDA_ERROR_INVALID_VALUE";
    case kNoMemory:
      return "CUDA_ERROR_OUT_OF_MEMORY";
    case kInvalidImage:
      return "CUDA_ERROR_INVALID_IMAGE";
    case kInvalidHandle:
      return "CUDA_ERROR_INVALID_HANDLE";
    case kNotFound:
      return "CUDA_ERROR_NOT_FOUND";
    case ILLEGAL_ADDRESS:
      return "CUDA_ERROR_ILLEGAL_ADDRESS";
    case MISALIGNED_ADDRESS:
      return "CUDA_ERROR_MISALIGNED_ADDRESS";
    case LAUNCH_FAILED:
      return "CUDA_ERROR_LAUNCH_FAILED";
    default:
      return "CUDA_ERROR_UNKNOWN";
  }
}

}  // namespace

extern "C" {

// Set from Python. It turns PTX into a shared library, and returns the handle or null.
void* (*sd_load_ptx)(const char* text);

int cuGetErrorName(int status, const char** name) { return *name = name_of(status), kSuccess; }
int cuGetErrorString(int, const char** text) { return *text = "on the software device", kSuccess; }
int cuCtxGetCurrent(u64* context) { return *context = current_device + 1, kSuccess; }
int cuCtxGetDevice(int* device) { return *device = current_device, kSuccess; }
int cuModuleUnload(Module*) { return kSuccess; }

int cuModuleLoadData(Module** module, const char* image) {
  void* library = sd_load_ptx(image);
  if (!library) return kInvalidImage;
  Lock lock(device_mutex);
  for (auto row = static_cast<Variable*>(dlsym(library, "variables")); row->name; ++row) {
    if (*row->address) continue;
    if (!(*row->address = allocate(row->size))) return kNoMemory;
    memcpy(storage_of(*row->address, row->size), row->initial, row->size);
    share_among_streams(*row->address, row->size);
  }
  *module = new Module{library, current_device};
  return sticky_error;
}

int cuModuleGetFunction(Function** function, Module* module, const char* name) {
  const Entry* entry = find<Entry>(module, "entries", name);
  if (!entry) return kNotFound;
  *function = new Function{entry, module->device, kDefaultShared - entry->static_shared};
  return kSuccess;
}

int cuModuleGetGlobal_v2(u64* address, size_t* size, Module* module, const char* name) {
  const Variable* variable = find<Variable>(module, "variables", name);
  if (!variable) return kNotFound;
  *address = *variable->address, *size = variable->size;
  return kSuccess;
}

int cuFuncGetAttribute(int* value, int attribute, Function* function) {
  switch (attribute) {
    case 0:
      return *value = function->entry->max_threads, kSuccess;
    case 1:
      return *value = function->entry->static_shared, kSuccess;
    case 8:
      return *value = function->max_dynamic_shared, kSuccess;
    default:
      return kInvalidValue;
  }
}

int cuFuncSetAttribute(Function* function, int attribute, int value) {
  const long room = sd_settings.shared_bytes - function->entry->static_shared;
  if (attribute != 8 || value < 0 || value > room) return kInvalidValue;
  function->max_dynamic_shared = value;
  return kSuccess;
}

int cuLaunchKernel(Function* function, u32 gx, u32 gy, u32 gz, u32 bx, u32 by, u32 bz, u32 shared,
                   u64 stream_handle, void** arguments, void**) {
  Lock lock(device_mutex);
  const Entry* entry = function->entry;
  Stream* stream = stream_of(stream_handle);
  const u64 n_threads = u64(bx) * by * bz;
  if (function->device != current_device || stream->device != current_device) return kInvalidHandle;
  if (!gx || !gy || !gz || gx >> 31 || gy > 65535 || gz > 65535) return kInvalidValue;
  if (!n_threads || n_threads > entry->max_threads || bz > 64) return kInvalidValue;
  if (shared > function->max_dynamic_shared) return kInvalidValue;
  std::vector<char> parameters(entry->offsets[entry->n_parameters]);
  for (u32 i = 0; i < entry->n_parameters; ++i)
    memcpy(&parameters[entry->offsets[i]], arguments[i], entry->sizes[i]);
  ++sd_counters.n_launches;
  const bool is_skipped = uses_hollow_memory(parameters);
  compute(stream, [=]() mutable {
    if (!is_skipped) run_grid(*entry, {gx, gy, gz}, {bx, by, bz}, shared, parameters.data());
  });
  return sticky_error;
}

}  // extern "C"
