/* All that compilers spell differently: gcc and clang, and MSVC beside them. Its flags are in
 * setup.py. HAM_MSVC_FORMS selects MSVC's forms under mingw-w64 too, which is how CI runs them. */
#ifndef HAM_COMPILER_H
#define HAM_COMPILER_H

#include <stdbool.h>
#include <stdint.h>

#if defined(_MSC_VER) && !defined(__clang__)
#define HAM_MSVC_FORMS
#endif

/* HAM_X86 or HAM_ARM says which instruction sets can be used function by function. The build needs
 * no -m or /arch flags, and one binary runs on every CPU of its architecture. */
#if defined(__GNUC__) || defined(__clang__)
#if defined(__x86_64__) && (__GNUC__ >= 8 || __clang_major__ >= 8)
#define HAM_X86 1
#elif defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define HAM_ARM 1
#endif
#define HAM_TARGET(features) __attribute__((target(features)))
#define HAM_INLINE static inline __attribute__((always_inline))
#define HAM_NOINLINE __attribute__((noinline))
#else
#if defined(_M_X64) && !defined(_M_ARM64EC) && _MSC_VER >= 1930
#define HAM_X86 1
#endif
#define HAM_TARGET(features)
#define HAM_INLINE static __forceinline
#define HAM_NOINLINE __declspec(noinline)
#endif

#ifdef HAM_MSVC_FORMS
#include <intrin.h>
#include <stdlib.h>

#define HAM_BIG_ENDIAN false
#define HAM_ATOMIC volatile /* with /volatile:ms, loads acquire and stores release */
#define HAM_UNROLL(count)
#define HAM_LIKELY(condition) (condition)
#define HAM_OPAQUE(pointer) ((void)0)
#define HAM_DO_NOW(integer) ((void)0)
#define HAM_KEEP_IN_REGISTER(vector) ((void)0)

HAM_INLINE uint64_t swap_bytes(uint64_t value) { return _byteswap_uint64(value); }

HAM_INLINE unsigned parity(uint64_t value) {
    for (unsigned shift = 32; shift >= 4; shift /= 2) value ^= value >> shift;
    return 0x6996 >> (value & 15) & 1;
}

HAM_INLINE unsigned count_bits(uint64_t value) {
    value -= value >> 1 & 0x5555555555555555;
    value = (value & 0x3333333333333333) + (value >> 2 & 0x3333333333333333);
    return (unsigned)(((value + (value >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56);
}

/* By halves, since 32-bit Windows has no wider scan. */
HAM_INLINE unsigned lowest_bit(uint64_t value) {
    unsigned long at, skipped = (uint32_t)value ? 0 : 32;
    _BitScanForward(&at, (uint32_t)(value >> skipped));
    return at + skipped;
}

HAM_INLINE unsigned bit_length(uint64_t value) {
    unsigned long at, skipped = value >> 32 ? 32 : 0;
    _BitScanReverse(&at, (uint32_t)(value >> skipped));
    return at + skipped + 1;
}

#if HAM_X86
#define prefetch_address(address) _mm_prefetch((const char *)(address), _MM_HINT_T1)

HAM_INLINE void read_cpuid(uint32_t leaf, uint32_t *abcd) { __cpuidex((int *)abcd, (int)leaf, 0); }

HAM_TARGET("xsave") static inline uint32_t read_xcr0(void) { return (uint32_t)_xgetbv(0); }
#else
#define prefetch_address(address) ((void)(address))
#endif

#else
#define HAM_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
#define HAM_ATOMIC _Atomic
#define HAM_PRAGMA(text) _Pragma(#text)
#ifdef HAM_NO_UNROLLING /* sanitizers take minutes to instrument the unrolled kernels */
#define HAM_UNROLL(count)
#else
#define HAM_UNROLL(count) HAM_PRAGMA(GCC unroll count)
#endif
#define HAM_LIKELY(condition) __builtin_expect(!!(condition), 1)
/* Hides where a pointer came from, so that addresses near it stay that register and a constant. */
#define HAM_OPAQUE(pointer) __asm__("" : "+r"(pointer))
/* Keeps the compiler from putting off the work on a value until its next use. */
#define HAM_DO_NOW(integer) __asm__ volatile("" : "+r"(integer))
#define HAM_KEEP_IN_REGISTER(vector) __asm__("" : "+v"(vector))
#define prefetch_address(address) __builtin_prefetch((const void *)(address), 0, 2)

HAM_INLINE uint64_t swap_bytes(uint64_t value) { return __builtin_bswap64(value); }

HAM_INLINE unsigned parity(uint64_t value) { return (unsigned)__builtin_parityll(value); }

HAM_INLINE unsigned count_bits(uint64_t value) { return (unsigned)__builtin_popcountll(value); }

/* These two need value != 0. */
HAM_INLINE unsigned lowest_bit(uint64_t value) { return (unsigned)__builtin_ctzll(value); }

HAM_INLINE unsigned bit_length(uint64_t value) { return 64 - (unsigned)__builtin_clzll(value); }

#if HAM_X86
HAM_INLINE void read_cpuid(uint32_t leaf, uint32_t *abcd) {
    __asm__("cpuid"
            : "=a"(abcd[0]), "=b"(abcd[1]), "=c"(abcd[2]), "=d"(abcd[3])
            : "a"(leaf), "c"(0));
}

/* Volatile, since it faults if it is moved before the test that allows it. */
HAM_INLINE uint32_t read_xcr0(void) {
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif
#endif

#if __clang_major__ >= 14
#define HAM_X86_CRC "sse4.2,crc32"
#else
#define HAM_X86_CRC "sse4.2"
#endif

#ifdef __clang__
#define HAM_ARM_CRC "crc"
#define arm_crc_limb __builtin_arm_crc32cd
#else
#define HAM_ARM_CRC "+crc"
#define arm_crc_limb __builtin_aarch64_crc32cx
#endif

#endif
