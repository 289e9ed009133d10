#include "bitmatrix.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "bitmacros.h"

struct BitMatrix {
    uint32_t rows, cols;
    uint8_t bits[];
};

static bool holds(const BitMatrix *m, uint32_t row, uint32_t col) {
    return m && row < m->rows && col < m->cols;
}

static uint64_t bit_index(const BitMatrix *m, uint32_t row, uint32_t col) {
    return (uint64_t)row * m->cols + col;
}

BitMatrix *bm_create(uint32_t rows, uint32_t cols) {
    uint64_t bytes = ((uint64_t)rows * cols + 7) / 8;
    if (bytes == 0 || bytes > SIZE_MAX / 2) return NULL;
    BitMatrix *m = calloc(1, sizeof *m + (size_t)bytes);
    if (m) {
        m->rows = rows;
        m->cols = cols;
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

BitMatrix *bm_multiply(const BitMatrix *a, const BitMatrix *b) {
    if (!a || !b || a->cols != b->rows) return NULL;
    BitMatrix *product = bm_create(a->rows, b->cols);
    for (uint32_t row = 0; row < bm_rows(product); row++) {
        for (uint32_t col = 0; col < b->cols; col++) {
            unsigned sum = 0;
            for (uint32_t i = 0; i < a->cols; i++)
                sum ^= bm_get_bit(a, row, i) & bm_get_bit(b, i, col);
            if (sum) bm_set_bit(product, row, col);
        }
    }
    return product;
}

void bm_print(const BitMatrix *m) {
    for (uint32_t row = 0; row < bm_rows(m); row++)
        for (uint32_t col = 0; col < m->cols; col++)
            printf("%d%c", bm_get_bit(m, row, col), col + 1 < m->cols ? ' ' : '\n');
}
