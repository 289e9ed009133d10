#include "ham_parity.h"

#include "../kernels/backend.h"

void ham_crc_cells(const ham_backend *backend, const uint8_t *cells, size_t cell_size, size_t count,
                   uint32_t *crcs) {
    backend->crc_cells(cells, cell_size, count, crcs);
}

void ham_add_rows(const ham_backend *backend, const uint8_t *rows, size_t row_size,
                  const uint8_t *selectors, size_t count, uint8_t *sums) {
    enum { TILE = 2048 }; /* a tile of each of the 8 sums fits the first-level cache */
    for (size_t at = 0; at < row_size; at += TILE)
        for (size_t row = 0; row < count; row++)
            for (unsigned left = selectors[row]; left; left &= left - 1)
                backend->xor_into(rows + row * row_size + at,
                                  sums + lowest_bit(left) * row_size + at,
                                  HAM_MIN(TILE, row_size - at));
}

uint64_t ham_flip_columns(uint8_t *rows, size_t row_size, const uint8_t *syndromes,
                          const uint8_t *row_of_syndrome) {
    uint64_t flips = 0;
    for (size_t at = 0; at < row_size; at += 8) {
        uint64_t limbs[8], damaged = 0;
        for (unsigned i = 0; i < 8; i++) {
            const uint8_t *from = syndromes + i * row_size + at;
            limbs[i] = row_size - at >= 8 ? load_le(from, 8) : load_le(from, row_size - at);
            damaged |= limbs[i];
        }
        for (; damaged; damaged &= damaged - 1) {
            unsigned bit = lowest_bit(damaged), syndrome = 0;
            for (unsigned i = 0; i < 8; i++) syndrome |= (unsigned)(limbs[i] >> bit & 1) << i;
            if (row_of_syndrome[syndrome] == 255) continue;
            rows[row_of_syndrome[syndrome] * row_size + at + bit / 8] ^= 1u << bit % 8;
            flips++;
        }
    }
    return flips;
}
