/* The parity's long division. cell_loops.h says what the including file defines.
 *
 * The remainder's 8 rows stay in registers. Each data row multiplies it by x, and what comes out at
 * the top is fed back, with that row, where x^2 + x + 1 has its terms:
 *
 *     row -> + <- r7 <- r6 <- r5 <- r4 <- r3 <- r2 <- + <- r1 <- + <- r0 <-.
 *            '----------------------------------------'----------'---------'
 */

CELL_TARGET HAM_INLINE void divide_column(const ham_division *d, size_t count, size_t at, vec *r) {
    UNROLLED
    for (size_t j = 0; j < 8; j++)
        r[j] = d->is_first ? v_limbs(0) : v_load(d->parity + j * d->size + at);
    for (const uint8_t *const *rows = d->rows + count; rows > d->rows; rows -= 8) {
        /* The rows do not move: after 8 steps, their names have turned full circle. */
        UNROLLED
        for (size_t top = 8; top--;) {
            const uint8_t *row = (rows - 8)[top];
            if (d->ahead && at % CACHE_LINE == 0) prefetch(row, d->ahead + at);
            r[top] = v_xor(r[top], v_load(row + at));
            r[(top + 1) % 8] = v_xor(r[(top + 1) % 8], r[top]);
            r[(top + 2) % 8] = v_xor(r[(top + 2) % 8], r[top]);
        }
    }
}

CELL_TARGET HAM_INLINE void store_remainder(const ham_division *d, size_t at, const vec *r) {
    UNROLLED
    for (size_t j = 0; j < 8; j++) v_store(d->parity + j * d->size + at, r[j]);
}

CELL_TARGET HAM_INLINE void divide_rows(const ham_division *d, size_t count) {
    /* The last vector overlaps the one before, so it is worked out before that is stored. */
    const size_t last = d->size - VECTOR_BYTES;
    vec at_the_end[8], r[8];
    divide_column(d, count, last, at_the_end);
    for (size_t at = 0; at < last; at += VECTOR_BYTES) {
        divide_column(d, count, at, r);
        store_remainder(d, at, r);
    }
    store_remainder(d, last, at_the_end);
}

CELL_TARGET static void divide(const ham_division *given) {
    ham_division d = *given; /* which no store can change, so it may live in registers */
    if (d.size < VECTOR_BYTES) {
        NARROWER.cells->divide(given);
    } else if (IS_WORTH_COPIES && d.count == 8) {
        const uint8_t *rows[8];
        memcpy(rows, d.rows, sizeof rows);
        d.rows = rows;
        divide_rows(&d, 8);
    } else {
        divide_rows(&d, d.count);
    }
}
