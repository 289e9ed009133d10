/* What a back end provides, and what its kernels share. */
#ifndef HAM_BACKEND_H
#define HAM_BACKEND_H

#include "../codes/code.h"
#include "../packing/cell_run.h"
#include "../soft/soft.h"
#include "features.h"
#include "ham_arrays.h"

/* Kernels number words from the start of their own input, which is word `base` of the call. */
typedef struct {
    ham_counts counts;
    int8_t *statuses;
    uint64_t base;
} ham_tally;

/* The kernel of one shape. It codes whole tiles, of `blocks` blocks each, and returns how many
 * words it did: none if it lacks memory. It may leave up to a tile undone, but not if its buffers
 * start on cache lines and hold whole tiles. ham_tile says how far past them it may run. */
typedef struct {
    size_t (*encode)(const ham_code *code, const uint8_t *data, uint8_t *stream, size_t words);
    size_t (*decode)(const ham_code *code, const uint8_t *stream, uint8_t *data, size_t words,
                     ham_tally *tally);
    size_t blocks;
} ham_kernel;

/* For long words. A run has at least HAM_LIMBS_AT_ONCE limbs, and for the last two a multiple of
 * that. One that starts `shift` bits into `from` reads one byte more. */
enum { HAM_LIMBS_AT_ONCE = 8 };
typedef struct {
    void (*copy)(uint8_t *to, const uint8_t *from, unsigned shift, size_t limbs);
    /* The XOR of 64 times the number of each limb of odd parity, counting from `first`, which is a
     * multiple too. XORs the limbs into *all. */
    uint32_t (*sum_positions)(const uint8_t *from, unsigned shift, uint32_t first, uint32_t limbs,
                              uint64_t *all);
    /* The XOR of each limb AND its mask. */
    uint64_t (*mask)(const uint8_t *from, const uint64_t *masks, size_t limbs);
} ham_limb_kernels;

/* XORs bytes [at, end) of each of `count` rows into the same bytes of another. */
typedef void ham_xor_kernel(const uint8_t *const *rows, size_t count, uint8_t *into, size_t at,
                            size_t end);
/* A byte for each word of `width` bytes: `constant` XOR its bytes' images. Returns how many it did.
 */
typedef size_t ham_map_kernel(const ham_byte_map *maps, unsigned width, uint8_t constant,
                              const uint8_t *words, size_t count, uint8_t *images);
/* The sums of steps that start `stride` bytes apart. Returns how many of them it did. */
typedef size_t ham_flash_kernel(const uint8_t *data, size_t step_size, size_t stride, size_t count,
                                uint16_t *sums);

typedef struct {
    void (*decide)(ham_soft_type type, const void *confidences, size_t count, uint8_t *decisions);
    /* False if one is NaN, or too big to be summed. */
    bool (*magnitudes)(ham_soft_type type, const void *confidences, size_t count, double *out);
    size_t (*count_up_to)(double most, const double *values, size_t count);
    /* The rest are NULL without vectors. The last two return how many words they did, and one in
     * doubt has HAM_UNDECIDED in its last byte. */
    void (*narrow)(const double *from, size_t count, float *to);
    size_t (*hadamard_of_bytes)(const ham_hadamard_plan *plan, const uint8_t *confidences,
                                size_t count, uint8_t *bits);
    size_t (*hadamard_of_floats)(const ham_hadamard_plan *plan, const float *confidences,
                                 size_t count, uint8_t *bits, bool *has_doubts);
} ham_soft_kernels;

struct ham_backend {
    const char *name;
    uint32_t needs;                     /* features */
    const ham_backend *narrower;        /* for what map_words and flash_sums leave */
    ham_kernel kernels[HAM_LONG_WORDS]; /* zeros where it has none */
    uint32_t longest_in_block_planes;   /* in slots; past that, the word loops are quicker */
    const ham_limb_kernels *limbs;      /* NULL without vectors */
    /* Packs `count` elements from element `first`. False if one is no bit. */
    bool (*pack_bits)(const ham_bit_array *array, size_t first, size_t count, uint8_t *packed);
    void (*unpack_bits)(const uint8_t *packed, size_t count, uint8_t *bytes);
    const ham_cell_kernels *cells;
    ham_xor_kernel *xor_into;
    ham_map_kernel *map_words;
    ham_flash_kernel *flash_sums;
    const ham_soft_kernels *soft;
};

extern const ham_backend ham_avx512, ham_avx512bw, ham_avx2, ham_ssse3, ham_ssse3_without_crc,
    ham_neon, ham_portable, ham_reference;

/* The word loops take any number of data bits, so they also do the shortened last word.
 * The reference loops take any code; the long-word loops any that is not msb_first. */
typedef void ham_encode_loop(const ham_code *code, const uint8_t *data, uint8_t *stream,
                             uint64_t data_bits);
typedef void ham_decode_loop(const ham_code *code, const uint8_t *stream, uint8_t *data,
                             uint64_t data_bits, ham_tally *tally);
ham_encode_loop ham_encode_reference, ham_encode_long_words;
ham_decode_loop ham_decode_reference, ham_decode_long_words;
extern const ham_cell_kernels ham_sse_cells_by_tables;
extern const ham_soft_kernels ham_soft_portable;

#define HAM_CRC32C_POLYNOMIAL 0x82F63B78u
#define UNROLLED HAM_UNROLL(16)

HAM_INLINE uint64_t ham_stream_bits(const ham_code *code, uint64_t data_bits) {
    uint64_t words = (data_bits + code->matrix.data_bits - 1) / code->matrix.data_bits;
    return data_bits + words * code->matrix.gap_count;
}

HAM_INLINE ham_rc ham_verdict(const ham_counts *counts) {
    return counts->uncorrected ? HAM_ERR : counts->corrected ? HAM_ERR_OK : HAM_OK;
}

/* The statuses of a kernel's own words, or NULL. */
HAM_INLINE int8_t *ham_own_statuses(const ham_tally *tally) {
    return tally->statuses ? tally->statuses + tally->base : NULL;
}

HAM_INLINE void ham_note_first_bad(ham_tally *tally, uint64_t word) {
    tally->counts.first_bad_word = HAM_MIN(tally->counts.first_bad_word, tally->base + word);
}

/* Counts a damaged word. */
HAM_INLINE void ham_note(ham_tally *tally, uint64_t word, bool corrected) {
    if (corrected) {
        tally->counts.corrected++;
    } else {
        tally->counts.uncorrected++;
        ham_note_first_bad(tally, word);
    }
    if (tally->statuses) tally->statuses[tally->base + word] = corrected ? HAM_ERR_OK : HAM_ERR;
}

/* Mends the data of a word, already written as received, given what its syndrome points at. */
HAM_INLINE void ham_mend(const ham_code *code, int32_t at, uint8_t *data, uint64_t word,
                         ham_tally *tally) {
    /* No branch on data bit or check bit: it could not be predicted. */
    uint32_t in_data = at >= 0;
    uint64_t bit =
        ham_bit_address(&code->matrix, word * code->matrix.data_bits + ((uint32_t)at & -in_data));
    data[bit / 8] ^= (uint8_t)(in_data << bit % 8);
    ham_note(tally, word, at != HAM_AT_NOTHING);
}

#endif
