/* The prelude of every translated module. */
#include "abi.h"

typedef float f32;
typedef double f64;
typedef _Float16 f16;
typedef unsigned __int128 u128;
typedef __int128 s128;

#define INLINE static inline __attribute__((always_inline))
#define OUTLINE static __attribute__((noinline, unused))
#define BITS(from, to, x) \
  (((union {              \
     from a;              \
     to b;                \
   }){.a = (x)})          \
       .b)
#define FTZ(x) flushed(x)

INLINE f32 flushed(f32 x) { return __builtin_fabsf(x) < 0x1p-126f ? __builtin_copysignf(0, x) : x; }
INLINE f64 upper_half(f64 x) { return BITS(u64, f64, BITS(f64, u64, x) >> 32 << 32); }
OUTLINE f64 coarse(f64 x) {
  return __builtin_fabs(x) < 0x1p-1022 ? __builtin_copysign(0, x) : x != x ? x : upper_half(x);
}
OUTLINE f64 saturated(f64 x) { return x > 0 ? x < 1 ? x : 1 : 0; }

/* A NaN operand is ignored, and -0 is less than +0. */
OUTLINE f64 float_min(f64 a, f64 b) {
  return a != a ? b : b != b ? a : a < b || (a == b && __builtin_signbit(a)) ? a : b;
}
OUTLINE f64 float_max(f64 a, f64 b) {
  return a != a ? b : b != b ? a : a > b || (a == b && !__builtin_signbit(a)) ? a : b;
}

/* Conversions to integers clamp. */
OUTLINE s64 to_signed(f64 x, int bits, s64 for_nan) {
  const s64 most = (1ul << (bits - 1)) - 1;
  return x != x ? for_nan : x >= (f64)most ? most : x <= (f64)(-most - 1) ? -most - 1 : (s64)x;
}
OUTLINE u64 to_unsigned(f64 x, int bits, u64 for_nan) {
  const u64 most = ~0ul >> (64 - bits);
  return x != x ? for_nan : x >= (f64)most ? most : x <= 0 ? 0 : (u64)x;
}

/* Division by zero does not trap. */
OUTLINE s64 signed_div(s64 a, s64 b) { return b == 0 ? -1 : b == -1 ? -a : a / b; }
OUTLINE s64 signed_rem(s64 a, s64 b) { return b == 0 ? -1 : b == -1 ? 0 : a % b; }
OUTLINE u64 unsigned_div(u64 a, u64 b) { return b ? a / b : ~0ul; }
OUTLINE u64 unsigned_rem(u64 a, u64 b) { return b ? a % b : ~0ul; }

OUTLINE u64 reversed(u64 a, int bits) {
  u64 result = 0;
  for (int i = 0; i < bits; ++i) result |= (a >> i & 1) << (bits - 1 - i);
  return result;
}
OUTLINE u64 extract(u64 a, u8 start, u8 length, int bits, int is_signed) {
  const int last = start + length - 1 < bits - 1 ? start + length - 1 : bits - 1;
  const u64 fill = is_signed && length && (a >> last & 1) ? ~0ul : 0;
  if (!length || start >= bits) return fill;
  const u64 mask = ~0ul >> (63 - (last - start));
  return (a >> start & mask) | (fill & ~mask);
}
OUTLINE u64 insert(u64 field, u64 into, u8 start, u8 length, int bits) {
  if (!length || start >= bits) return into;
  const u64 mask = (length >= 64 ? ~0ul : (1ul << length) - 1) << start;
  return (into & ~mask) | (field << start & mask);
}
OUTLINE u32 permute(u32 a, u32 b, u32 selectors) {
  const u64 bytes = (u64)b << 32 | a;
  u32 result = 0;
  for (int i = 0; i < 4; ++i, selectors >>= 4) {
    const u8 byte = bytes >> 8 * (selectors & 7);
    result |= (u32)(selectors & 8 ? (u8)((s8)byte >> 7) : byte) << 8 * i;
  }
  return result;
}

/* Returns the value, and in bit 32 whether the source lane was in range. */
OUTLINE u64 shuffle(const Thread* thread, char mode, u32 value, u32 b, u32 c, u32 mask) {
  const int lane = thread->laneid, offset = b & 31, segment = c >> 8 & 31;
  const int first = lane & segment, limit = first | (c & 31 & ~segment);
  const int source = mode == 'u'   ? lane - offset
                     : mode == 'd' ? lane + offset
                     : mode == 'b' ? lane ^ offset
                                   : first | (offset & ~segment);
  const int in_range = mode == 'u' ? source >= limit : source <= limit;
  return (u64)in_range << 32 | sd_exchange(mode, mask, value, in_range ? source : lane).value;
}

/* Each of these checks an access, and returns where its bytes lie. */
OUTLINE char* in_global(u64 address, u32 size) {
  const u64 offset = address - DEVICE_BASE;
  if (offset >= DEVICE_SPAN || offset % GRANULE + size > sd_block.valid[offset / GRANULE])
    sd_fault(ILLEGAL_ADDRESS, "access outside global memory", address);
  if (address & (size - 1)) sd_fault(MISALIGNED_ADDRESS, "misaligned global access", address);
  if (sd_block.last_use[offset / GRANULE] != sd_block.task) sd_use(offset / GRANULE);
  return sd_block.storage + offset;
}
OUTLINE char* in_shared(u32 address, u32 size) {
  if ((u64)address + size > sd_block.shared_bytes)
    sd_fault(ILLEGAL_ADDRESS, "access outside shared memory", address);
  if (address & (size - 1)) sd_fault(MISALIGNED_ADDRESS, "misaligned shared access", address);
  return sd_block.shared + address;
}
OUTLINE char* in_generic(u64 address, u32 size) {
  if (address >> 32 == SHARED_WINDOW >> 32) return in_shared(address, size);
  return address >= DEVICE_BASE ? in_global(address, size) : sd_local(address, size);
}
#define in_const in_global
#define in_local sd_local
#define in_param(address, size) ((char*)(address))
