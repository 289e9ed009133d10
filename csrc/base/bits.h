/* Word-sized helpers that work on either byte order. */
#ifndef HAM_BITS_H
#define HAM_BITS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "compiler.h"

#define EACH_BYTE 0x0101010101010101ull
#define HAM_MIN(a, b) ((a) < (b) ? (a) : (b))
#define HAM_MAX(a, b) ((a) > (b) ? (a) : (b))

HAM_INLINE uint64_t little_endian(uint64_t value) {
    return HAM_BIG_ENDIAN ? swap_bytes(value) : value;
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

enum { CACHE_LINE = 64 };

HAM_INLINE void *on_a_cache_line(void *memory) {
    return (uint8_t *)memory + (0 - (uintptr_t)memory) % CACHE_LINE;
}

/* A mask of the numbers below 64 that have this bit set. */
HAM_INLINE uint64_t ham_numbers_with_bit(unsigned bit) {
    static const uint64_t masks[6] = {0xAAAAAAAAAAAAAAAA, 0xCCCCCCCCCCCCCCCC, 0xF0F0F0F0F0F0F0F0,
                                      0xFF00FF00FF00FF00, 0xFFFF0000FFFF0000, 0xFFFFFFFF00000000};
    return masks[bit];
}

/* A hint, which may point past the end of anything. */
HAM_INLINE void prefetch(const uint8_t *base, size_t offset) {
    prefetch_address((uintptr_t)base + offset);
}

HAM_INLINE bool is_all_zero(const uint8_t *bytes, size_t size) {
    return !size || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}

#endif
