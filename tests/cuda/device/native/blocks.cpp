// Runs the blocks of a grid one after another. Each thread is a fiber, which runs until it has to
// wait for others. The order of blocks and of threads turns round from one launch to the next.
#include <sys/mman.h>

#include <cfenv>
#include <cmath>
#include <cstdio>

#include "device.hpp"

Block sd_block;

// Saves the registers that a callee must keep, and goes on with another stack (System V, x86-64).
extern "C" void switch_stack(void** save, void* resume);
asm(R"(
.text
.hidden switch_stack
switch_stack:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
)");

namespace {

constexpr u32 kMaxThreads = 1024, kWarp = 32, kGarbage = 0xDEADBEEF;
constexpr u64 kCyclesPerReading = 750;
constexpr size_t kStackBytes = (1 << 18) + 576;  // not a power of two, for the caches' sake

struct Fiber {
  Thread thread;
  void* saved;  // null until it has run
  char* stack;
  u32 kind, mask, value, source;
  Exchange result;
  u64 clock;
};
struct Warp {
  u32 alive, waiting;
};

Fiber fibers[kMaxThreads], *current, *ready[kMaxThreads], *at_barrier[kMaxThreads];
Warp warps[kMaxThreads / kWarp];
char *stacks, *free_stacks[kMaxThreads];
u32 n_ready, n_alive, n_at_barrier, n_flags, n_free_stacks, barrier_result;
bool is_reversed;
void* host;
const Entry* running;
alignas(128) char shared_memory[256 * 1024];

[[noreturn]] void leave_for(void* stack) {
  void* unused;
  switch_stack(&unused, stack);
  __builtin_unreachable();
}

void fiber_main();

void* resume_point(Fiber* fiber) {
  if (fiber->saved) return fiber->saved;
  fiber->stack = free_stacks[--n_free_stacks];
  void** top = reinterpret_cast<void**>(fiber->stack + kStackBytes);
  top[-2] = reinterpret_cast<void*>(fiber_main);
  return top - 8;
}

Fiber* next_ready() {
  if (!n_ready) sd_fault(LAUNCH_FAILED, "threads wait for others that never come", 0);
  return ready[--n_ready];
}

void wait() {
  Fiber* self = current;
  current = next_ready();
  if (current != self) switch_stack(&self->saved, resume_point(current));
}

void open_barrier_if_full() {
  if (!n_at_barrier || n_at_barrier < n_alive) return;
  barrier_result = n_at_barrier << 16 | n_flags;
  while (n_at_barrier) {
    Fiber* fiber = at_barrier[--n_at_barrier];
    fiber->result.value = barrier_result;
    ready[n_ready++] = fiber;
  }
  n_flags = 0;
}

void exchange_if_complete(u32 warp_index, u32 mask, u32 kind) {
  Warp& warp = warps[warp_index];
  const u32 members = mask & warp.alive;
  if (members & ~warp.waiting) return;
  Fiber* lanes = fibers + warp_index * kWarp;
  u32 ballot = 0;
  for (u32 i = 0; i < kWarp; ++i) {
    if (!(members >> i & 1)) continue;
    if (lanes[i].mask != mask || lanes[i].kind != kind) return;
    ballot |= (lanes[i].value & 1) << i;
  }
  for (u32 k = 0; k < kWarp; ++k) {
    const u32 i = is_reversed ? k : kWarp - 1 - k, source = lanes[i].source;
    if (!(members >> i & 1)) continue;
    lanes[i].result = {members >> source & 1 ? lanes[source].value : kGarbage, ballot, members};
    ready[n_ready++] = lanes + i;
  }
  warp.waiting &= ~members;
}

// Ends the current thread, and picks the next. Nobody waits for a thread that has ended.
void retire() {
  const u32 index = current->thread.warpid;
  Warp& warp = warps[index];
  warp.alive &= ~(1u << current->thread.laneid);
  if (!--n_alive) leave_for(host);
  for (u32 i = 0; i < kWarp && warp.waiting; ++i) {
    const Fiber& lane = fibers[index * kWarp + i];
    if (warp.waiting >> i & 1) exchange_if_complete(index, lane.mask, lane.kind);
  }
  open_barrier_if_full();
  current = next_ready();
}

void fiber_main() {
  char* stack = current->stack;
  do {  // A thread that has not yet run takes over the stack.
    current->stack = stack;
    running->body(&current->thread);
    retire();
  } while (!current->saved);
  free_stacks[n_free_stacks++] = stack;
  leave_for(current->saved);
}

void run_block(u32 n_threads) {
  memset(shared_memory, 0xFF, sd_block.shared_bytes);
  n_ready = n_alive = n_free_stacks = n_threads;
  n_at_barrier = n_flags = 0;
  for (u32 i = 0; i < n_threads; ++i) {
    fibers[i].saved = nullptr;
    ready[is_reversed ? i : n_threads - 1 - i] = fibers + i;
    free_stacks[n_threads - 1 - i] = stacks + i * kStackBytes;
  }
  for (u32 first = 0; first < n_threads; first += kWarp)
    warps[first / kWarp] = {~0u >> (kWarp - std::min(kWarp, n_threads - first)), 0};
  current = next_ready();
  switch_stack(&host, resume_point(current));
}

template <class T>
T rounded(char operation, char mode, double a, double b, double c) {
  fesetround(mode == 'z' ? FE_TOWARDZERO : mode == 'm' ? FE_DOWNWARD : FE_UPWARD);
  volatile double wide = a;
  volatile T x = wide, y = b, z = c;
  volatile T result = operation == '+'   ? x + y
                      : operation == '*' ? x * y
                      : operation == '/' ? x / y
                      : operation == 'f' ? std::fma(x, y, z)
                      : operation == 's' ? std::sqrt(x)
                                         : x;
  fesetround(FE_TONEAREST);
  return result;
}

}  // namespace

void run_grid(const Entry& entry, Dimensions grid, Dimensions block, u32 dynamic_shared,
              char* parameters) {
  if (!stacks) {
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    void* memory = mmap(nullptr, kMaxThreads * kStackBytes, PROT_READ | PROT_WRITE, flags, -1, 0);
    stacks = static_cast<char*>(memory);
  }
  running = &entry;
  is_reversed = !is_reversed;
  std::copy(grid.begin(), grid.end(), sd_block.nctaid);
  std::copy(block.begin(), block.end(), sd_block.ntid);
  sd_block.shared = shared_memory;
  sd_block.shared_bytes = entry.static_shared + dynamic_shared;
  sd_block.dynamic_smem_size = dynamic_shared;
  sd_block.parameters = parameters;
  const u32 n_threads = block[0] * block[1] * block[2];
  for (u32 i = 0; i < n_threads; ++i) {
    const u32 row = i / block[0];
    fibers[i].thread = {{i % block[0], row % block[1], row / block[1]}, i % kWarp, i / kWarp};
  }
  fenv_t environment;  // The host must not see the kernel's floating-point exceptions.
  fegetenv(&environment);
  const u64 n_blocks = u64(grid[0]) * grid[1] * grid[2];
  for (u64 k = 0; k < n_blocks && !sticky_error; ++k) {
    const u64 i = is_reversed ? n_blocks - 1 - k : k, row = i / grid[0];
    sd_block.ctaid[0] = i % grid[0];
    sd_block.ctaid[1] = row % grid[1];
    sd_block.ctaid[2] = row / grid[1];
    run_block(n_threads);
  }
  fesetenv(&environment);
}

void sd_fault(int status, const char* what, u64 address) {
  fprintf(stderr, "software device: %s (0x%lx) in %s, block %u, thread %u\n", what, address,
          running->name, sd_block.ctaid[0], current->thread.tid[0]);
  sticky_error = status;
  leave_for(host);
}

void sd_exit() {
  char* stack = current->stack;
  retire();
  void* next = resume_point(current);
  free_stacks[n_free_stacks++] = stack;
  leave_for(next);
}

char* sd_local(u64 address, u32 size) {
  if (address - reinterpret_cast<u64>(current->stack) >= kStackBytes)
    sd_fault(ILLEGAL_ADDRESS, "access to an address that is not the device's", address);
  if (address & (size - 1)) sd_fault(MISALIGNED_ADDRESS, "misaligned local access", address);
  return reinterpret_cast<char*>(address);
}

Exchange sd_exchange(u32 kind, u32 mask, u32 value, u32 source_lane) {
  Fiber* self = current;
  const u32 bit = 1u << self->thread.laneid;
  if (!(mask & bit)) sd_fault(LAUNCH_FAILED, "a lane is not in its own mask", mask);
  self->kind = kind, self->mask = mask, self->value = value, self->source = source_lane;
  warps[self->thread.warpid].waiting |= bit;
  exchange_if_complete(self->thread.warpid, mask, kind);
  wait();
  return self->result;
}

u32 sd_barrier(u32 flag) {
  Fiber* self = current;
  at_barrier[n_at_barrier++] = self;
  n_flags += flag;
  open_barrier_if_full();
  wait();
  return self->result.value;
}

// A thread's clock advances only when it is read, so a timeout does not depend on the machine.
u64 sd_clock() { return current->clock += kCyclesPerReading; }

double sd_rounded_f64(char operation, char mode, double a, double b, double c) {
  return rounded<double>(operation, mode, a, b, c);
}

float sd_rounded_f32(char operation, char mode, double a, double b, double c) {
  return rounded<float>(operation, mode, a, b, c);
}
