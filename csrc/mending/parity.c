#include "ham_parity.h"

#include "../kernels/backend.h"

void ham_crc_cells(const ham_backend *backend, const uint8_t *cells, size_t cell_size, size_t count,
                   uint32_t *crcs) {
    backend->cells->crc(cells, cell_size, count, crcs);
}

/* A tile of each of a few rows stays in the first-level cache while all 8 sums take from it. */
enum { ROWS_AT_ONCE = 8, TILE = 2048 };

static void add_few_rows(const ham_backend *backend, const uint8_t *rows, size_t row_size,
                         const uint8_t *selectors, size_t count, uint8_t *sums, size_t start,
                         size_t end) {
    const uint8_t *terms[8][ROWS_AT_ONCE];
    size_t term_counts[8] = {0};
    for (size_t row = 0; row < count; row++)
        for (unsigned left = selectors[row]; left; left &= left - 1)
            terms[lowest_bit(left)][term_counts[lowest_bit(left)]++] = rows + row * row_size;
    for (size_t at = start; at < end; at += TILE)
        for (unsigned sum = 0; sum < 8; sum++)
            if (term_counts[sum])
                backend->xor_into(terms[sum], term_counts[sum], sums + sum * row_size, at,
                                  HAM_MIN(at + TILE, end));
}

void ham_add_rows(const ham_backend *backend, const uint8_t *rows, size_t row_size,
                  const uint8_t *selectors, size_t count, uint8_t *sums) {
    enum { SLAB = 32 << 10 }; /* that much of each sum stays in the second-level cache */
    for (size_t at = 0; at < row_size; at += SLAB)
        for (size_t row = 0; row < count; row += ROWS_AT_ONCE)
            add_few_rows(backend, rows + row * row_size, row_size, selectors + row,
                         HAM_MIN(ROWS_AT_ONCE, count - row), sums, at,
                         HAM_MIN(at + SLAB, row_size));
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
