/* What the kernels precompute from a layout, one plan a shape. plane_plans.h has two more. */
#ifndef HAM_PLANS_H
#define HAM_PLANS_H

#include "matrix.h"

/* A linear map from bytes to bytes, in the two forms that vector units can apply. */
typedef struct {
    uint8_t low[16], high[16]; /* f(x) = low[x & 15] ^ high[x >> 4] */
    uint64_t matrix;           /* as GF2P8AFFINEQB takes it */
} ham_byte_map;

/* Four data bits in 7 or 8 slots: a whole word fits a byte. */
enum { HAM_NIBBLE_CORRECTED = 1, HAM_NIBBLE_BAD = 16 };
typedef struct {
    uint8_t codeword[16];
    ham_byte_map split;    /* word -> syndrome << 4 | data bits as received */
    uint8_t clean_low[16]; /* split.low, changed so that a clean word gives just its data */
    /* By that syndrome: */
    uint8_t fix[16];       /* what to XOR into the data */
    uint8_t fix_split[16]; /* the same, and it cancels the syndrome in the upper nibble */
    uint8_t count[16];     /* 0, HAM_NIBBLE_CORRECTED or HAM_NIBBLE_BAD */
    /* If a word is checks << 4 | data, XOR with its data's uninverted codeword splits it too. */
    bool data_is_low;
    uint8_t uninverted[16];
    /* For the even and the odd ones of 16 seven-bit words: their two bytes, and a multiplier. */
    uint8_t septet_bytes[2][16], septet_slide[2][16];
    /* For 64 of them: the bytes that put 8 in each limb, and the bit at which each then starts. */
    uint8_t septet_limbs[64];
    uint64_t septet_starts;
    uint8_t septet_data[128], septet_count[128]; /* by the word */
    uint8_t packed_septets[64];                  /* the reverse of septet_limbs */
    /* The same for a scalar loop. */
    uint16_t pair[256];    /* data byte -> two words, the earlier one as the packing wants it */
    uint32_t decoded[256]; /* word -> bad << 16 | corrected << 8 | data */
} ham_nibble_plan;

/* 2, 4 or 8 data bytes, unchanged, with a check byte before or after them. */
enum { HAM_MAX_DATA_BYTES = 8 };
typedef struct {
    uint8_t previous[16], current[16], checks[16];
} ham_weave;
typedef struct {
    unsigned check_at, data_at; /* byte offsets in a word */
    ham_byte_map to_check[HAM_MAX_DATA_BYTES];
    uint8_t check_of_zero;
    ham_byte_map to_syndrome[HAM_MAX_DATA_BYTES + 1]; /* the check byte's comes last */
    /* Shuffles between 16 words as stream vectors, and as data vectors plus a vector of checks.
     * Stream vector j holds bytes of data vectors j - 1 (previous) and j (current). */
    ham_weave weave[HAM_MAX_DATA_BYTES + 1], unweave[HAM_MAX_DATA_BYTES + 1];
} ham_check_byte_plan;

/* For GF2P8AFFINEQB: "input bit `bit` toggles the output bits `image`". */
HAM_INLINE uint64_t ham_matrix_of_bit(unsigned bit, uint8_t image) {
    /* The product has bit i of the image at the top of byte 7 - i. */
    return (image * 0x8040201008040201ull & 0x80 * EACH_BYTE) >> (7 - bit);
}

/* Adds "input bit `bit` toggles the output bits `image`" to a map. */
void ham_map_add(ham_byte_map *map, unsigned bit, uint8_t image);

static inline uint8_t ham_map_apply(const ham_byte_map *map, uint8_t x) {
    return map->low[x & 15] ^ map->high[x >> 4];
}

/* Each fills a zeroed plan, or leaves it alone and returns false if the code does not have its
 * shape. */
bool ham_plan_nibbles(const ham_matrix *matrix, ham_nibble_plan *plan);
bool ham_plan_check_byte(const ham_matrix *matrix, ham_check_byte_plan *plan);

#endif
