/* The vector kernels, written once. An instruction set's file defines the names below, includes
 * this, and fills a ham_backend with VECTOR_KERNELS.
 *
 * A vec is LANES lanes of 16 bytes. TARGET is the function attribute that enables the set.
 *
 *   v_load(p), v_store(p, x)             unaligned
 *   v_stream(p, x), v_stream_end()       an aligned store that bypasses the cache, and its fence
 *   v_load_lanes(p, stride)              lane i is at p + i * stride
 *   v_store_lanes(p, stride, x)          in rising order of address
 *   v_table(p), v_bytes(b), v_limbs(q)   16, 1 or 8 bytes, repeated
 *   v_and, v_or, v_xor, v_add            on bytes
 *   v_select(mask, a, b)                 a's bits where the mask has 1s, and else b's
 *   v_right(x, n), v_left(x, n)          shift 64-bit limbs
 *   v_multiply(a, b)                     16-bit fields, keeping the low half
 *   v_lookup(table, i)                   within each lane; 0 where i is 0x80
 *   v_lookup_or_zero(table, i)           the same; 0 where i is 16 or more
 *   v_join_septets(x)                    the 7 low bits of four bytes, as 28 in each 32-bit field
 *   v_zip_low(a, b), v_zip_high(a, b)    a0 b0 a1 b1 ..., within each lane
 *   v_before_zip(x)                      reorders x so that those two keep memory order
 *   v_join(a, b, weights)                pairs of bytes, weighted and added, in memory order
 *   v_nonzero(x)                         a bit for each byte
 *   v_from_bits(mask)                    the reverse: a byte of 0 or 1 for each bit
 *   v_lowest_bits(x)                     bit 0 of each limb
 *   v_add_sums(sums, x)                  adds the 8 bytes of each limb of x to that limb of sums
 *   v_add16, v_subtract16, v_max16       on signed 16-bit fields
 *   v_widen(x)                           the high byte of each of those, with its sign
 *   v_subtract32, v_max32, v_min32       on signed 32-bit fields
 *   v_zip32_low(a, b), v_zip32_high      as v_zip_low and v_zip_high, on those
 *   v_add_floats, v_subtract_floats
 *
 * With VBMI and GFNI it also defines HAS_GFNI, and v_map by a better way than two look-ups. */
#define VECTOR_BYTES (16 * LANES)

TARGET HAM_INLINE vec v_low_nibbles(vec x) { return v_and(x, v_bytes(15)); }

TARGET HAM_INLINE vec v_high_nibbles(vec x) { return v_low_nibbles(v_right(x, 4)); }

TARGET HAM_INLINE vec pick(vec from, const uint8_t *indices) {
    return v_lookup(from, v_table(indices));
}

TARGET HAM_INLINE uint64_t sum_of_limbs(vec sums) {
    uint8_t limbs[VECTOR_BYTES];
    v_store(limbs, sums);
    uint64_t total = 0;
    for (unsigned at = 0; at < VECTOR_BYTES; at += 8) total += load_le(limbs + at, 8);
    return total;
}

/* The map plus a constant. `low` is the map's table of that name with the constant added. */
TARGET HAM_INLINE vec v_affine(const ham_byte_map *map, const uint8_t *low, vec x) {
#ifdef HAS_GFNI
    return v_xor(v_map(map, x), v_bytes(low[0]));
#else
    return v_xor(v_lookup(v_table(low), v_low_nibbles(x)),
                 v_lookup(v_table(map->high), v_high_nibbles(x)));
#endif
}

#ifndef HAS_GFNI
TARGET HAM_INLINE vec v_map(const ham_byte_map *map, vec x) { return v_affine(map, map->low, x); }
#endif

/* In each lane, turns 16 records of `count` bytes into `count` planes of 16 bytes. Zipping the
 * first half of the vectors with the second rotates the bits of every byte's index left by one,
 * and four such rounds take the record's number from the top bits to the bottom:
 *
 *     r3 r2 r1 r0 b1 b0   ->   b1 b0 r3 r2 r1 r0
 *
 * With count = 16 it is its own inverse. */
TARGET HAM_INLINE void transpose(vec *vectors, unsigned count) {
    UNROLLED
    for (unsigned round = 0; round < 4; round++) {
        vec zipped[16];
        UNROLLED
        for (unsigned i = 0; i < count / 2; i++) {
            zipped[2 * i] = v_zip_low(vectors[i], vectors[i + count / 2]);
            zipped[2 * i + 1] = v_zip_high(vectors[i], vectors[i + count / 2]);
        }
        UNROLLED
        for (unsigned i = 0; i < count; i++) vectors[i] = zipped[i];
    }
}

/* A vector of syndromes that is not all zero. Kernels list these with no branch and mend them
 * afterwards, because a branch on rare damage would be mispredicted every time. */
typedef struct {
    uint64_t damaged; /* a bit for each syndrome */
    size_t index;
} dirty_vector;

TARGET HAM_INLINE size_t list_if_dirty(dirty_vector *list, size_t count, size_t index,
                                       vec syndromes) {
    list[count] = (dirty_vector){v_nonzero(syndromes), index};
    return count + (list[count].damaged != 0);
}

/* The XOR over each word's bytes of their images. Overwrites `data`. */
TARGET HAM_INLINE vec map_words(vec *data, const ham_byte_map *maps, unsigned width, vec sum) {
    transpose(data, width);
    UNROLLED
    for (unsigned i = 0; i < width; i++) sum = v_xor(sum, v_map(&maps[i], data[i]));
    return sum;
}

#if LANES == 4
#include "wide_words.h" /* which check_byte.h uses for (72,64) */
#endif

#include "../bit_loops.h"
#include "block_planes.h"
#include "check_byte.h"
#include "flash_sums.h"
#include "hadamard.h"
#include "limb_runs.h"
#include "nibbles.h"

#ifdef HAS_GFNI
#include "word_planes.h"
#define WORD_PLANE_KERNEL {encode_word_planes, decode_word_planes, 8}
#else
#define WORD_PLANE_KERNEL {NULL, NULL, 0}
#endif

TARGET static void xor_into(const uint8_t *const *rows, size_t count, uint8_t *into, size_t at,
                            size_t end) {
    enum { VECTORS = 8 };
    for (; at + VECTORS * VECTOR_BYTES <= end; at += VECTORS * VECTOR_BYTES) {
        vec sums[VECTORS];
        UNROLLED
        for (size_t i = 0; i < VECTORS; i++) sums[i] = v_load(into + at + i * VECTOR_BYTES);
        for (size_t row = 0; row < count; row++) {
            UNROLLED
            for (size_t i = 0; i < VECTORS; i++)
                sums[i] = v_xor(sums[i], v_load(rows[row] + at + i * VECTOR_BYTES));
        }
        UNROLLED
        for (size_t i = 0; i < VECTORS; i++) v_store(into + at + i * VECTOR_BYTES, sums[i]);
    }
    for (; at + VECTOR_BYTES <= end; at += VECTOR_BYTES) {
        vec sum = v_load(into + at);
        for (size_t row = 0; row < count; row++) sum = v_xor(sum, v_load(rows[row] + at));
        v_store(into + at, sum);
    }
    if (at < end) ham_portable.xor_into(rows, count, into, at, end);
}

#define VECTOR_KERNELS                                                                             \
    .kernels = {[HAM_NIBBLES] = {encode_nibbles, decode_nibbles, VECTOR_BYTES},                    \
                [HAM_CHECK_BYTE] = {encode_check_byte, decode_check_byte, VECTOR_BYTES},           \
                [HAM_WORD_PLANES] = WORD_PLANE_KERNEL,                                             \
                [HAM_BLOCK_PLANES] = {encode_block_planes, decode_block_planes, VECTOR_BYTES}},    \
    .longest_in_block_planes = HAM_MAX_BLOCK_SIZE, .limbs = &limb_kernels, .pack_bits = pack_bits, \
    .unpack_bits = unpack_bits, .xor_into = xor_into, .map_words = map_word_array,                 \
    .flash_sums = flash_sums, .soft = &soft_kernels
