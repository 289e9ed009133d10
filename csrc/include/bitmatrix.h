/* A dense matrix over GF(2). A NULL matrix or an index out of range is harmless:
 * a write does nothing and a read gives 0. */
#ifndef HAM_BITMATRIX_H
#define HAM_BITMATRIX_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct BitMatrix BitMatrix;

/* All zeros. NULL if a dimension is 0 or memory runs out. */
BitMatrix *bm_create(uint32_t rows, uint32_t cols);
/* Frees *m and sets it to NULL. */
void bm_delete(BitMatrix **m);

uint32_t bm_rows(const BitMatrix *m);
uint32_t bm_cols(const BitMatrix *m);
void bm_set_bit(BitMatrix *m, uint32_t row, uint32_t col);
void bm_clr_bit(BitMatrix *m, uint32_t row, uint32_t col);
uint8_t bm_get_bit(const BitMatrix *m, uint32_t row, uint32_t col);

/* A row's bytes, with column 0 in the lowest bit of the first. Bits past its end must stay 0. */
uint8_t *bm_row(BitMatrix *m, uint32_t row);

/* A new matrix, or NULL if memory runs out. */
BitMatrix *bm_transpose(const BitMatrix *m);
/* A new matrix. NULL if the shapes do not fit or memory runs out. */
BitMatrix *bm_multiply(const BitMatrix *a, const BitMatrix *b);
/* To stdout, a row a line. */
void bm_print(const BitMatrix *m);

#ifdef __cplusplus
}
#endif
#endif
