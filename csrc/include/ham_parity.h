/* The hot loops of file protection: a code laid down the bit columns of wide rows. */
#ifndef HAM_PARITY_H
#define HAM_PARITY_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The CRC-32C of each of `count` consecutive cells. */
void ham_crc_cells(const ham_backend *backend, const uint8_t *cells, size_t cell_size, size_t count,
                   uint32_t *crcs);

/* XORs row i into sum j for each set bit j of selectors[i]. `sums` is 8 rows. */
void ham_add_rows(const ham_backend *backend, const uint8_t *rows, size_t row_size,
                  const uint8_t *selectors, size_t count, uint8_t *sums);

/* `syndromes` is 8 rows, so each bit column spells a byte s. Where s is not 0 and
 * row_of_syndrome[s] is not 255, flips that column's bit in that row. Returns the flips. */
uint64_t ham_flip_columns(uint8_t *rows, size_t row_size, const uint8_t *syndromes,
                          const uint8_t *row_of_syndrome);

#ifdef __cplusplus
}
#endif
#endif
