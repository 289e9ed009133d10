/* What the kernels precompute from a layout, one plan a shape. */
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
    uint8_t status[16];
    /* If a word is checks << 4 | data, XOR with its data's uninverted codeword splits it too. */
    bool data_is_low;
    uint8_t uninverted[16];
    /* For the even and the odd ones of 16 seven-bit words: their two bytes, and a multiplier. */
    uint8_t septet_bytes[2][16], septet_slide[2][16];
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

/* Any short word. A block of words fills whole bytes on both sides, so coding it is a fixed,
 * sparse, linear program on bytes. Byte i of many blocks side by side is "plane" i, and the
 * program runs on planes: first the input's, then each word's checks (or syndrome), then the
 * output's, each the XOR of a few mapped earlier planes. */
typedef struct {
    ham_byte_map map;
    uint32_t source;
} ham_term;
typedef struct {
    uint32_t terms;
    uint8_t constant;
} ham_plane;
typedef struct {
    uint32_t in_size, check_size, out_size; /* planes of each kind; in and out are at least 16 */
    ham_plane *planes;                      /* the check and output planes */
    ham_term *terms;                        /* theirs, in order */
} ham_program;
enum { HAM_MAX_SLICED_SIZE = 2080, HAM_MAX_SLICED_WORDS = 256 };
enum { HAM_MAX_PLANES = 2 * HAM_MAX_SLICED_SIZE + 4 * HAM_MAX_SLICED_WORDS };
typedef struct {
    uint32_t words;          /* in a block */
    uint32_t syndrome_bytes; /* check planes a word */
    ham_program encode, decode;
} ham_sliced_plan;

/* Adds "input bit `bit` toggles the output bits `image`" to a map. */
void ham_map_add(ham_byte_map *map, unsigned bit, uint8_t image);

static inline uint8_t ham_map_apply(const ham_byte_map *map, uint8_t x) {
    return map->low[x & 15] ^ map->high[x >> 4];
}

/* Each fills a zeroed plan, or returns false if the code does not have its shape. */
bool ham_plan_nibbles(const ham_matrix *matrix, ham_nibble_plan *plan);
bool ham_plan_check_byte(const ham_matrix *matrix, ham_check_byte_plan *plan);
bool ham_plan_sliced(const ham_matrix *matrix, ham_sliced_plan *plan);
void ham_free_sliced(ham_sliced_plan *plan);

#endif
