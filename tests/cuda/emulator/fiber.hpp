// Fibers that the sanitizers can follow.
//
// This code is compiled without instrumentation. WITH_ASAN or WITH_TSAN says which sanitizer the
// kernel is compiled with.
#pragma once

#include <cstddef>
#include <vector>

#ifdef WITH_ASAN
#include <sanitizer/common_interface_defs.h>
#endif
#ifdef WITH_TSAN
#include <sanitizer/tsan_interface.h>
#endif

#ifdef __x86_64__
// Saves the callee-saved registers and swaps stacks. swapcontext would make a system call as well.
extern "C" void swap_stacks(void** save, void* resume);
asm(R"(
.text
swap_stacks:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
)");
#else
#include <ucontext.h>
#endif

class Fiber {
 public:
  // Makes this the calling thread's own context.
  void adopt_thread() {
#ifdef WITH_TSAN
    sanitizer_ = __tsan_get_current_fiber();
#endif
  }

  // `entry` first calls `arrive`, and never returns.
  void create(void (*entry)()) {
    stack_size_ = 1 << 17;
    char* stack = new char[stack_size_];
    stack_ = stack;
#ifdef __x86_64__
    void** top = reinterpret_cast<void**>(stack + stack_size_);
    top[-2] = reinterpret_cast<void*>(entry);
    pointer_ = top - 8;
#else
    getcontext(&context_);
    context_.uc_stack = {stack, 0, stack_size_};
    makecontext(&context_, entry, 0);
#endif
#ifdef WITH_TSAN
    sanitizer_ = __tsan_create_fiber(0);
#endif
  }

  // For ThreadSanitizer a switch orders nothing: only barriers do.
  void switch_to(Fiber& next) {
    previous_ = this;
#ifdef WITH_ASAN
    __sanitizer_start_switch_fiber(&sanitizer_, next.stack_, next.stack_size_);
#endif
#ifdef WITH_TSAN
    __tsan_switch_to_fiber(next.sanitizer_, __tsan_switch_to_fiber_no_sync);
#endif
#ifdef __x86_64__
    swap_stacks(&pointer_, next.pointer_);
#else
    swapcontext(&context_, &next.context_);
#endif
    arrive();
  }

  void arrive() {
#ifdef WITH_ASAN
    __sanitizer_finish_switch_fiber(sanitizer_, &previous_->stack_, &previous_->stack_size_);
#endif
  }

 private:
  static inline Fiber* previous_ = nullptr;
  const void* stack_ = nullptr;
  std::size_t stack_size_ = 0;
  void* sanitizer_ = nullptr;
#ifdef __x86_64__
  void* pointer_ = nullptr;
#else
  ucontext_t context_;
#endif
};

// What happened before `publish(key)` is ordered before what follows `observe(key)`.
inline void publish([[maybe_unused]] void* key) {
#ifdef WITH_TSAN
  __tsan_release(key);
#endif
}

inline void observe([[maybe_unused]] void* key) {
#ifdef WITH_TSAN
  __tsan_acquire(key);
#endif
}
