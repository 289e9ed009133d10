/* A checked layout: its check matrix, in the forms that plans and kernels ask for. */
#ifndef HAM_MATRIX_H
#define HAM_MATRIX_H

#include "../base/bits.h"
#include "ham_code.h"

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

typedef struct {
    uint32_t data_bits, check_bits, slots, inverted;
    bool msb_first, is_positional;
    uint32_t gap_count;
    ham_gap gaps[HAM_MAX_GAPS];

    /* The check matrix three ways. All are NULL for a long positional code, where a slot's column
     * follows from its position, slot + first_position. */
    uint32_t *columns;
    uint64_t *rows;          /* ham_row_limbs() limbs each */
    ham_location *locations; /* a hash table by column */
    unsigned location_bits, first_position;
} ham_matrix;

extern const ham_layout ham_systematic_8_4;

/* Fills a zeroed matrix. A positional one is tabulated only up to `most_tabulated` slots.
 * False, with the reason, for an invalid layout or lack of memory. Free it either way. */
bool ham_matrix_init(ham_matrix *matrix, const ham_layout *layout, uint32_t most_tabulated,
                     ham_reason *reason);
void ham_matrix_free(ham_matrix *matrix);

HAM_INLINE size_t ham_row_limbs(const ham_matrix *matrix) { return (matrix->slots + 63) / 64; }

/* Where bit i of a stream or of the data lies, as VECREAD_BIT counts. */
HAM_INLINE uint64_t ham_bit_address(const ham_matrix *matrix, uint64_t i) {
    return matrix->msb_first ? i ^ 7 : i;
}

/* Its place within a byte. */
HAM_INLINE unsigned ham_place(const ham_matrix *matrix, uint64_t i) {
    return ham_bit_address(matrix, i) % 8;
}

/* Check bits have unit columns and padding has none; every other slot holds data. */
HAM_INLINE bool ham_holds_data(uint32_t column) { return (column & (column - 1)) != 0; }

HAM_INLINE uint32_t ham_column(const ham_matrix *matrix, uint32_t slot) {
    if (matrix->columns) return matrix->columns[slot];
    uint32_t position = slot + matrix->first_position;
    if (matrix->first_position == 1) return position;
    /* The overall parity row plus all the others, which makes the check columns unit vectors. */
    return position | (parity(position) ^ 1) << (matrix->check_bits - 1);
}

/* The slot of a data bit, or `slots` for bit data_bits. */
HAM_INLINE uint32_t ham_data_slot(const ham_matrix *matrix, uint32_t data_bit) {
    uint32_t slot = data_bit;
    for (uint32_t i = 0; i < matrix->gap_count && matrix->gaps[i].slot <= slot; i++) slot++;
    return slot;
}

/* The entry that holds a syndrome, or the empty one where it would go. */
HAM_INLINE ham_location *ham_location_of(const ham_matrix *matrix, uint32_t syndrome) {
    uint32_t mask = (1u << matrix->location_bits) - 1;
    uint32_t at = matrix->check_bits <= matrix->location_bits
                      ? syndrome
                      : syndrome * 0x9E3779B1u >> (32 - matrix->location_bits);
    while (matrix->locations[at].syndrome != syndrome && matrix->locations[at].syndrome)
        at = (at + 1) & mask;
    return &matrix->locations[at];
}

/* The data bit that a non-zero syndrome points at, HAM_AT_CHECK_BIT or HAM_AT_NOTHING. */
HAM_INLINE int32_t ham_locate(const ham_matrix *matrix, uint32_t syndrome) {
    if (matrix->locations) return ham_location_of(matrix, syndrome)->data_bit;
    if ((syndrome & (syndrome - 1)) == 0) return HAM_AT_CHECK_BIT;
    uint32_t position = syndrome & ((1u << (matrix->check_bits - 1 + matrix->first_position)) - 1);
    uint32_t slot = position - matrix->first_position;
    if (slot >= matrix->slots || ham_column(matrix, slot) != syndrome) return HAM_AT_NOTHING;
    return (int32_t)(position - 1 - bit_length(position));
}

#endif
