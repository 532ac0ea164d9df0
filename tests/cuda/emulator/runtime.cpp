// Runs one kernel launch: block after block, one fiber a CUDA thread, in random order.
//
// Standard input holds 64-bit words: grid, block, dynamic shared bytes and seed, then for each
// argument whether it is an array, its size, and its bytes. Standard output gets the arrays back.
#include <cstdio>
#include <cstdlib>
#include <random>

#include "cuda_shim.hpp"
#include "fiber.hpp"

namespace {

constexpr unsigned kMaxThreads = 1024;

// A point at which a block or a warp meets.
struct Meeting {
  unsigned n_arrived = 0, round = 0;
  int line = 0;
  std::uint64_t values[2][32];  // by round: the fastest thread is at most one round ahead
};

Fiber scheduler, fibers[kMaxThreads];
Meeting block_meeting, warp_meetings[kMaxThreads / 32];
unsigned runnable[kMaxThreads], n_runnable, n_finished;
unsigned n_blocks, n_threads, block, thread;
char *shared, block_started, block_ended;
std::uint64_t words[64];
long long clocks[kMaxThreads];

void yield() { fibers[thread].switch_to(scheduler); }

void meet(Meeting& meeting, unsigned first, unsigned size, int line) {
  if (meeting.n_arrived > 0 && meeting.line != line) {
    emulator::fail("divergent barrier: threads wait at different lines");
  }
  meeting.line = line;
  if (++meeting.n_arrived == size) {
    meeting.n_arrived = 0;
    ++meeting.round;
    for (unsigned t = first; t < first + size; ++t) runnable[n_runnable++] = t;
  }
  yield();
}

void fiber_main() {
  fibers[thread].arrive();
  for (;;) {
    observe(&block_started);
    emulator::kernel.call(words);
    publish(&block_ended);
    ++n_finished;
    yield();
  }
}

void run_block(std::minstd_rand& random) {
  publish(&block_started);
  for (n_runnable = 0; n_runnable < n_threads; ++n_runnable) runnable[n_runnable] = n_runnable;
  n_finished = 0;
  while (n_runnable > 0) {
    const unsigned pick = random() % n_runnable;
    thread = runnable[pick];
    runnable[pick] = runnable[--n_runnable];
    scheduler.switch_to(fibers[thread]);
  }
  if (n_finished < n_threads) emulator::fail("divergent barrier: some threads never reach it");
  observe(&block_ended);
}

void read_bytes(void* to, std::size_t size) {
  if (std::fread(to, 1, size, stdin) != size) emulator::fail("the launch is cut short");
}

std::uint64_t read_word() {
  std::uint64_t word;
  read_bytes(&word, sizeof word);
  return word;
}

}  // namespace

namespace emulator {

Dim thread_index() { return {thread}; }
Dim block_index() { return {block}; }
Dim block_size() { return {n_threads}; }
Dim grid_size() { return {n_blocks}; }
char* dynamic_shared() { return shared; }

long long clock() { return clocks[thread] += 750; }

bool barrier(int line, bool flag) {
  std::uint64_t* any = block_meeting.values[block_meeting.round % 2];
  *any = flag || (block_meeting.n_arrived > 0 && *any);
  publish(any);
  meet(block_meeting, 0, n_threads, line);
  observe(any);
  return *any;
}

void warp_barrier(int line) {
  Meeting& meeting = warp_meetings[thread / 32];
  void* key = meeting.values[meeting.round % 2];
  publish(key);
  meet(meeting, thread / 32 * 32, 32, line);
  observe(key);
}

void exchange(unsigned mask, std::uint64_t value, std::uint64_t* values, int line) {
  if (mask != 0xffffffff) fail("only whole warps are emulated");
  Meeting& meeting = warp_meetings[thread / 32];
  volatile std::uint64_t* row = meeting.values[meeting.round % 2];  // no memcpy: it is intercepted
  row[thread % 32] = value;
  meet(meeting, thread / 32 * 32, 32, line);
  for (int lane = 0; lane < 32; ++lane) values[lane] = row[lane];
}

void fail(const char* message) {
  std::fprintf(stderr, "%s\n", message);
  std::_Exit(1);
}

}  // namespace emulator

int main() {
  n_blocks = read_word();
  n_threads = read_word();
  const std::size_t shared_bytes = read_word();
  std::minstd_rand random(read_word() + 1);
  if (n_threads % 32 || n_threads > kMaxThreads) emulator::fail("the block size is not supported");

  // Each array is an allocation of exactly its size, so that AddressSanitizer sees an overrun.
  std::vector<std::pair<void*, std::size_t>> arrays;
  for (int k = 0; const char letter = emulator::kernel.signature[k]; ++k) {
    const bool is_array = read_word();
    const std::size_t size = read_word();
    if (is_array != (letter == 'P') || (!is_array && size != (letter == 'i' ? 4 : 8))) {
      emulator::fail("an argument does not have the width of its parameter");
    }
    void* to = is_array ? std::malloc(size) : &words[k];
    read_bytes(to, size);
    if (is_array) {
      words[k] = reinterpret_cast<std::uintptr_t>(to);
      arrays.emplace_back(to, size);
    }
  }
  if (std::fgetc(stdin) != EOF) emulator::fail("there are more arguments than parameters");

  shared = static_cast<char*>(std::malloc(shared_bytes));
  scheduler.adopt_thread();
  for (unsigned t = 0; t < n_threads; ++t) fibers[t].create(fiber_main);
  for (block = 0; block < n_blocks; ++block) {
    std::memset(shared, 0xff, shared_bytes);  // NaN, should the kernel read before it writes
    run_block(random);
  }

  for (const auto& [array, size] : arrays) std::fwrite(array, 1, size, stdout);
  std::fflush(stdout);
  std::_Exit(0);
}
