/* What translated kernels (C) and the device (C++) share. */
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long u64;
typedef signed char s8;
typedef short s16;
typedef int s32;
typedef long s64;

/* Device and shared addresses are not canonical on x86-64, so the host cannot read through them. */
#define DEVICE_BASE 0x0100000000000000ul
#define DEVICE_SPAN (1ul << 38)
#define SHARED_WINDOW 0x0200000000000000ul
#define GRANULE 128

enum { ILLEGAL_ADDRESS = 700, MISALIGNED_ADDRESS = 716, LAUNCH_FAILED = 719 };

typedef struct {
  u32 tid[3], laneid, warpid;
} Thread;

typedef struct {
  u32 ntid[3], ctaid[3], nctaid[3];
  u32 shared_bytes, dynamic_smem_size;
  char *shared, *parameters;
  char* storage; /* The bytes behind DEVICE_BASE. */
  u8* valid;     /* For each granule, how many of its bytes are allocated. */
  u64* last_use; /* For each granule, the task that used it last. */
  u64 task;      /* The task that is running. */
} Block;

typedef struct {
  const char* name;
  void (*body)(const Thread*);
  u32 static_shared, max_threads, n_parameters;
  const u32 *offsets, *sizes;
} Entry;

typedef struct {
  const char* name;
  u64 size;
  const void* initial;
  u64* address;
} Variable;

typedef struct {
  u32 value, ballot, members;
} Exchange;

#ifdef __cplusplus
extern "C" {
#endif
extern Block sd_block;
void sd_fault(int status, const char* what, u64 address) __attribute__((noreturn));
void sd_exit(void) __attribute__((noreturn));
char* sd_local(u64 address, u32 size);
/* Notes that the running task uses a granule, and reports a race with its last user. */
void sd_use(u64 granule);
/* Waits for the lanes of `mask`, which must all name the same `kind` of instruction. */
Exchange sd_exchange(u32 kind, u32 mask, u32 value, u32 source_lane);
/* Waits for the block. Returns the number of set flags, and above bit 16 that of threads. */
u32 sd_barrier(u32 flag);
u64 sd_clock(void);
/* Operations + * / f(ma) s(qrt) and c(onvert), rounded to z(ero), m(inus) or p(lus) infinity. */
double sd_rounded_f64(char operation, char mode, double a, double b, double c);
float sd_rounded_f32(char operation, char mode, double a, double b, double c);
#ifdef __cplusplus
}
#endif
