/* The inside of a ham_code. */
#ifndef HAM_CODE_INTERNAL_H
#define HAM_CODE_INTERNAL_H

#include "bits.h"
#include "ham_code.h"
#include "ham_parity.h"
#include "plans.h"

typedef enum { HAM_NIBBLES, HAM_CHECK_BYTE, HAM_SLICED, HAM_LONG_WORDS, HAM_SHAPES } ham_shape;

enum { HAM_MAX_CHECK_BITS = 32, HAM_MAX_GAPS = HAM_MAX_CHECK_BITS + 7 };

/* What a syndrome points at, if not at a data bit. */
enum { HAM_AT_CHECK_BIT = -1, HAM_AT_NOTHING = -2 };

/* A slot that holds no data: a check bit, or padding (column 0). */
typedef struct {
    uint32_t slot, column;
} ham_gap;

typedef struct {
    uint32_t syndrome; /* 0 in an empty entry */
    int32_t data_bit;
} ham_location;

struct ham_code {
    const ham_backend *backend;
    uint32_t data_bits, check_bits, slots, inverted;
    bool msb_first;
    uint32_t gap_count;
    ham_gap gaps[HAM_MAX_GAPS];

    /* The check matrix three ways. All are NULL for a long positional code, where a slot's column
     * follows from its position, slot + first_position. */
    uint32_t *columns;
    uint64_t *rows;          /* ham_row_limbs() limbs each */
    ham_location *locations; /* a hash table by column */
    unsigned location_bits, first_position;

    ham_shape shape;
    union {
        ham_nibble_plan nibbles;
        ham_check_byte_plan check_byte;
        ham_sliced_plan sliced;
    };
};

extern const ham_layout ham_systematic_8_4;

HAM_INLINE size_t ham_row_limbs(const ham_code *code) { return (code->slots + 63) / 64; }

/* Where bit i of a stream or of the data lies, as VECREAD_BIT counts. */
HAM_INLINE uint64_t ham_bit_address(const ham_code *code, uint64_t i) {
    return code->msb_first ? i ^ 7 : i;
}

HAM_INLINE uint32_t ham_column(const ham_code *code, uint32_t slot) {
    if (code->columns) return code->columns[slot];
    uint32_t position = slot + code->first_position;
    if (code->first_position == 1) return position;
    /* The overall parity row plus all the others, which makes the check columns unit vectors. */
    return position | (parity(position) ^ 1) << (code->check_bits - 1);
}

/* The slot of a data bit, or `slots` for bit data_bits. */
HAM_INLINE uint32_t ham_data_slot(const ham_code *code, uint32_t data_bit) {
    uint32_t slot = data_bit;
    for (uint32_t i = 0; i < code->gap_count && code->gaps[i].slot <= slot; i++) slot++;
    return slot;
}

/* The entry that holds a syndrome, or the empty one where it would go. */
HAM_INLINE ham_location *ham_location_of(const ham_code *code, uint32_t syndrome) {
    uint32_t mask = (1u << code->location_bits) - 1;
    uint32_t at = code->check_bits <= code->location_bits
                      ? syndrome
                      : syndrome * 0x9E3779B1u >> (32 - code->location_bits);
    while (code->locations[at].syndrome != syndrome && code->locations[at].syndrome)
        at = (at + 1) & mask;
    return &code->locations[at];
}

/* The data bit that a non-zero syndrome points at, HAM_AT_CHECK_BIT or HAM_AT_NOTHING. */
HAM_INLINE int32_t ham_locate(const ham_code *code, uint32_t syndrome) {
    if (code->locations) return ham_location_of(code, syndrome)->data_bit;
    if ((syndrome & (syndrome - 1)) == 0) return HAM_AT_CHECK_BIT;
    uint32_t position = syndrome & ((1u << (code->check_bits - 1 + code->first_position)) - 1);
    uint32_t slot = position - code->first_position;
    if (slot >= code->slots || ham_column(code, slot) != syndrome) return HAM_AT_NOTHING;
    return (int32_t)(position - 1 - bit_length(position));
}

#endif
