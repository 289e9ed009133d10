#include "bitmatrix.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "../base/bits.h"
#include "bitmacros.h"

/* Each row is whole 64-bit limbs, whose spare bits stay zero. */
struct BitMatrix {
    uint32_t rows, cols;
    size_t row_size;
    uint8_t bits[];
};

static bool holds(const BitMatrix *m, uint32_t row, uint32_t col) {
    return m && row < m->rows && col < m->cols;
}

static uint64_t bit_index(const BitMatrix *m, uint32_t row, uint32_t col) {
    return 8 * (uint64_t)row * m->row_size + col;
}

BitMatrix *bm_create(uint32_t rows, uint32_t cols) {
    uint64_t row_size = ((uint64_t)cols + 63) / 64 * 8, bytes = rows * row_size;
    if (bytes == 0 || bytes > SIZE_MAX / 2) return NULL;
    BitMatrix *m = calloc(1, sizeof *m + (size_t)bytes);
    if (m) {
        m->rows = rows;
        m->cols = cols;
        m->row_size = (size_t)row_size;
    }
    return m;
}

void bm_delete(BitMatrix **m) {
    if (!m) return;
    free(*m);
    *m = NULL;
}

uint32_t bm_rows(const BitMatrix *m) { return m ? m->rows : 0; }

uint32_t bm_cols(const BitMatrix *m) { return m ? m->cols : 0; }

void bm_set_bit(BitMatrix *m, uint32_t row, uint32_t col) {
    if (holds(m, row, col)) VECWRITE_BIT(m->bits, bit_index(m, row, col), 1);
}

void bm_clr_bit(BitMatrix *m, uint32_t row, uint32_t col) {
    if (holds(m, row, col)) VECWRITE_BIT(m->bits, bit_index(m, row, col), 0);
}

uint8_t bm_get_bit(const BitMatrix *m, uint32_t row, uint32_t col) {
    return holds(m, row, col) ? VECREAD_BIT(m->bits, bit_index(m, row, col)) : 0;
}

uint8_t *bm_row(BitMatrix *m, uint32_t row) {
    return holds(m, row, 0) ? m->bits + row * m->row_size : NULL;
}

static void add_row(uint8_t *restrict sum, const uint8_t *restrict row, size_t size) {
    for (size_t at = 0; at < size; at += 8)
        store_le(sum + at, load_le(sum + at, 8) ^ load_le(row + at, 8), 8);
}

/* A row of the product is the sum of those rows of b that a's row picks. Taking them 64 at a time
 * keeps them in the cache. */
BitMatrix *bm_multiply(const BitMatrix *a, const BitMatrix *b) {
    if (!a || !b || a->cols != b->rows) return NULL;
    BitMatrix *product = bm_create(a->rows, b->cols);
    for (size_t at = 0; product && at < a->row_size; at += 8)
        for (size_t row = 0; row < a->rows; row++)
            for (uint64_t picks = load_le(a->bits + row * a->row_size + at, 8); picks;
                 picks &= picks - 1)
                add_row(product->bits + row * b->row_size,
                        b->bits + (8 * at + lowest_bit(picks)) * b->row_size, b->row_size);
    return product;
}

/* Swaps the upper right and the lower left quarter of the block, then of each quarter, and so on.
 */
static void transpose_block(uint64_t block[64]) {
    uint64_t left = UINT32_MAX;
    for (unsigned half = 32; half; half /= 2, left ^= left << half) {
        for (unsigned row = 0; row < 64; row++) {
            if (row & half) continue;
            uint64_t swap = (block[row] >> half ^ block[row + half]) & left;
            block[row] ^= swap << half;
            block[row + half] ^= swap;
        }
    }
}

BitMatrix *bm_transpose(const BitMatrix *m) {
    BitMatrix *result = m ? bm_create(m->cols, m->rows) : NULL;
    for (size_t row = 0; result && row < m->rows; row += 64) {
        for (size_t col = 0; col < m->cols; col += 64) {
            uint64_t block[64] = {0};
            for (size_t i = 0; i < HAM_MIN(64, m->rows - row); i++)
                block[i] = load_le(m->bits + (row + i) * m->row_size + col / 8, 8);
            transpose_block(block);
            for (size_t i = 0; i < HAM_MIN(64, m->cols - col); i++)
                store_le(result->bits + (col + i) * result->row_size + row / 8, block[i], 8);
        }
    }
    return result;
}

void bm_print(const BitMatrix *m) {
    for (uint32_t row = 0; row < bm_rows(m); row++)
        for (uint32_t col = 0; col < m->cols; col++)
            printf("%d%c", bm_get_bit(m, row, col), col + 1 < m->cols ? ' ' : '\n');
}
