// The Python module: runs a kernel on several threads, without the GIL.
//
// Threads live for one launch only, so there is no pool for `fork` to break or for concurrent
// callers to share.
#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <climits>
#include <future>
#include <stdexcept>
#include <system_error>

#include "packed.hpp"
#include "processor.hpp"
#include "worker.hpp"

namespace nb = nanobind;

// units.hpp is from CMakeLists.txt. It names each unit's instruction set and its table of kernels.
#define GD_UNIT(instruction_set, find) const PackedKernel* find(const char* name);
#include "units.hpp"
#undef GD_UNIT

static constexpr struct {
  const char* instruction_set;
  const PackedKernel* (*find)(const char* name);
} kUnits[] = {
#define GD_UNIT(instruction_set, find) {instruction_set, find},
#include "units.hpp"
};

static thread_local Worker* current_worker = nullptr;

class Launch {
 public:
  Launch(const PackedKernel& kernel, const std::uint64_t* words, nb::handle check)
      : kernel_(kernel), words_(words), check_(check) {}

  // The calling thread is worker 0. It holds the GIL on entry and on return.
  void run(int n_threads) {
    {
      nb::gil_scoped_release released;
      std::vector<std::future<void>> others;
      try {
        for (int index = 1; index < n_threads; ++index) {
          others.push_back(std::async(std::launch::async, &Launch::work, this, index));
        }
      } catch (const std::system_error&) {
        // The system has no more threads to give. Those that started take all the items.
      }
      work(0);
      for (auto& other : others) {
        while (other.wait_for(kPollInterval) != std::future_status::ready) poll_signals();
      }
    }
    if (signalled_) throw nb::python_error();
    if (exhausted_) throw std::logic_error("a kernel needs more scratch memory than it was given");
  }

 private:
  friend class Worker;
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPollInterval{50};

  void work(int index) {
    Worker worker(*this, index);
    current_worker = &worker;
    try {
      kernel_.call(words_);
    } catch (const ScratchExhausted&) {
      stopped_ = exhausted_ = true;
    }
  }

  // Lets Python run its signal handlers, which it does on its main thread only, and then the
  // caller's check. An exception from one of them stops every worker.
  void poll_signals() {
    if (signalled_ || Clock::now() < next_poll_) return;
    nb::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0 || !nb::steal(PyObject_CallNoArgs(check_.ptr())).is_valid()) {
      stopped_ = signalled_ = true;
    }
    next_poll_ = Clock::now() + kPollInterval;
  }

  const PackedKernel& kernel_;
  const std::uint64_t* words_;
  nb::handle check_;
  std::atomic<long long> next_item_{0};
  std::atomic<bool> stopped_{false}, exhausted_{false};
  bool signalled_ = false;
  Clock::time_point next_poll_ = Clock::now() + kPollInterval;
};

Worker& Worker::current() { return *current_worker; }

int Worker::index() const { return index_; }

long long Worker::next_item() { return should_stop() ? LLONG_MAX : launch_.next_item_++; }

bool Worker::should_stop() {
  if (index_ == 0) launch_.poll_signals();
  return launch_.stopped_;
}

static const std::vector<std::string>& instruction_sets() {
  static const std::vector<std::string> built_and_usable = [] {
    std::vector<std::string> sets;
    for (const std::string& set : usable_instruction_sets()) {
      const auto is_for_it = [&](const auto& unit) { return set == unit.instruction_set; };
      if (std::any_of(std::begin(kUnits), std::end(kUnits), is_for_it)) sets.push_back(set);
    }
    return sets;
  }();
  return built_and_usable;
}

static const PackedKernel* find_kernel(const std::string& instruction_set, const char* name) {
  const auto& sets = instruction_sets();
  if (std::find(sets.begin(), sets.end(), instruction_set) == sets.end()) return nullptr;
  for (const auto& unit : kUnits) {
    if (instruction_set != unit.instruction_set) continue;
    if (const PackedKernel* kernel = unit.find(name)) return kernel;
  }
  return nullptr;
}

// An array's memory outlives its view, as the caller holds the array.
static void* address_of(nb::handle array) {
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_SIMPLE) != 0) throw nb::python_error();
  void* address = view.buf;
  PyBuffer_Release(&view);
  return address;
}

static std::uint64_t word_of(char letter, nb::handle argument) {
  std::uint64_t word = 0;
  const auto put = [&](auto value) { std::memcpy(&word, &value, sizeof value); };
  if (letter == 'P') put(address_of(argument));
  if (letter == 'i') put(nb::cast<int>(argument));
  if (letter == 'q') put(nb::cast<long long>(argument));
  if (letter == 'd') put(nb::cast<double>(argument));
  return word;
}

static void launch(const std::string& instruction_set, const std::string& name,
                   const std::string& signature, nb::tuple arguments, int n_threads,
                   nb::callable check) {
  const PackedKernel* kernel = find_kernel(instruction_set, name.c_str());
  if (!kernel || signature != kernel->signature || arguments.size() != signature.size()) {
    throw std::logic_error("the extension has no " + instruction_set + " kernel " + name + "(" +
                           signature + "); reinstall gpudecomp to rebuild it");
  }
  std::vector<std::uint64_t> words(signature.size());
  for (size_t k = 0; k < words.size(); ++k) words[k] = word_of(signature[k], arguments[k]);
  Launch(*kernel, words.data(), check).run(n_threads);
}

NB_MODULE(_extension, m) {
  m.def("instruction_sets", instruction_sets,
        "The builds that this processor can run, best first.");
  m.def("launch", launch, "Run a kernel to its end, or until the check raises.");
}
