/* Word-sized helpers that work on either byte order. */
#ifndef HAM_BITS_H
#define HAM_BITS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define HAM_INLINE static inline __attribute__((always_inline))
#define EACH_BYTE 0x0101010101010101ull
#define HAM_MIN(a, b) ((a) < (b) ? (a) : (b))
#define HAM_MAX(a, b) ((a) > (b) ? (a) : (b))

HAM_INLINE uint64_t little_endian(uint64_t value) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    return __builtin_bswap64(value);
#else
    return value;
#endif
}

/* size <= 8 */
HAM_INLINE uint64_t load_le(const uint8_t *from, size_t size) {
    uint64_t value = 0;
    memcpy(&value, from, size);
    return little_endian(value);
}

HAM_INLINE void store_le(uint8_t *to, uint64_t value, size_t size) {
    value = little_endian(value);
    memcpy(to, &value, size);
}

/* A hint, which may point past the end of anything. */
HAM_INLINE void prefetch(const uint8_t *base, size_t offset) {
    __builtin_prefetch((const void *)((uintptr_t)base + offset), 0, 2);
}

HAM_INLINE bool is_all_zero(const uint8_t *bytes, size_t size) {
    return !size || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}

HAM_INLINE unsigned parity(uint64_t value) { return (unsigned)__builtin_parityll(value); }

/* These two need value != 0. */
HAM_INLINE unsigned lowest_bit(uint64_t value) { return (unsigned)__builtin_ctzll(value); }

HAM_INLINE unsigned bit_length(uint64_t value) { return 64 - (unsigned)__builtin_clzll(value); }

#endif
