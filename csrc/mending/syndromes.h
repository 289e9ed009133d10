/* The syndromes of a stripe's bit columns, in two forms. Rebuilding cells adds up whole rows of
 * them, and flips read and change them one column at a time. Each form is made when it is needed.
 */
#ifndef HAM_SYNDROMES_H
#define HAM_SYNDROMES_H

#include <stdlib.h>

#include "../base/bits.h"

typedef struct {
    size_t size, limbs; /* of a row */
    bool has_rows, has_columns;
    uint8_t *rows;     /* 8 of them, so that each bit column spells a byte */
    uint64_t *flagged; /* a bit for each column whose syndrome is not zero */
    uint8_t *columns;  /* a byte for each: see column_at */
} ham_syndromes;

static inline bool syndromes_init(ham_syndromes *s, size_t size) {
    s->size = size, s->limbs = (size + 7) / 8;
    s->flagged = calloc(s->limbs, 8 + 64 + 64 + 8);
    if (!s->flagged) return false;
    s->columns = (uint8_t *)(s->flagged + s->limbs);
    s->rows = s->columns + 64 * s->limbs; /* with room to load a whole limb at the end */
    return true;
}

/* Within each 64, the columns lie as transposing leaves them. */
HAM_INLINE uint8_t *column_at(const ham_syndromes *s, size_t bit) {
    return s->columns + bit / 64 * 64 + bit % 8 * 8 + bit / 8 % 8;
}

/* Transposes 8 squares of 8 by 8 bits: byte i of each limb is a row of square i. */
HAM_INLINE void transpose_squares(uint64_t *limbs) {
    HAM_UNROLL(3)
    for (unsigned level = 0; level < 3; level++) {
        const unsigned apart = 1u << level;
        HAM_UNROLL(8)
        for (unsigned i = 0; i < 8; i++) {
            if (i & apart) continue;
            const uint64_t traded =
                (limbs[i] >> apart ^ limbs[i + apart]) & ~ham_numbers_with_bit(level);
            limbs[i] ^= traded << apart, limbs[i + apart] ^= traded;
        }
    }
}

static inline void need_columns(ham_syndromes *s) {
    for (size_t limb = 0; !s->has_columns && limb < s->limbs; limb++) {
        const size_t left = s->size - 8 * limb;
        const uint64_t in_row = left < 8 ? ~(UINT64_MAX << 8 * left) : UINT64_MAX;
        uint64_t limbs[8], flagged = 0;
        for (unsigned i = 0; i < 8; i++)
            flagged |= limbs[i] = load_le(s->rows + i * s->size + 8 * limb, 8) & in_row;
        if (flagged || s->flagged[limb]) {
            transpose_squares(limbs);
            for (unsigned i = 0; i < 8; i++) store_le(s->columns + 64 * limb + 8 * i, limbs[i], 8);
        }
        s->flagged[limb] = flagged;
    }
    s->has_columns = true;
}

/* Few columns are flagged by the time that this is needed again. */
static inline void need_rows(ham_syndromes *s) {
    if (s->has_rows) return;
    memset(s->rows, 0, 8 * s->size);
    for (size_t limb = 0; limb < s->limbs; limb++) {
        if (!s->flagged[limb]) continue;
        uint64_t limbs[8];
        for (unsigned i = 0; i < 8; i++) limbs[i] = load_le(s->columns + 64 * limb + 8 * i, 8);
        transpose_squares(limbs);
        for (unsigned i = 0; i < 8; i++) { /* past a row's end, a limb has zeros */
            uint8_t *at = s->rows + i * s->size + 8 * limb;
            store_le(at, load_le(at, 8) | limbs[i], 8);
        }
    }
    s->has_rows = true;
}

/* The columns must be there. */
HAM_INLINE void add_to_column(ham_syndromes *s, size_t bit, uint8_t change) {
    uint8_t *syndrome = column_at(s, bit);
    const uint8_t before = *syndrome;
    s->flagged[bit / 64] ^= (uint64_t)(!before | (before == change)) << bit % 64;
    *syndrome = before ^ change;
    s->has_rows = false;
}

static inline bool are_all_zero(const ham_syndromes *s) {
    return s->has_columns ? is_all_zero((const uint8_t *)s->flagged, 8 * s->limbs)
                          : is_all_zero(s->rows, 8 * s->size);
}

#endif
