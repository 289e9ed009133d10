/* Packs a segment in one pass over its data, a tile of columns at a time.
 *
 * The parity is the remainder of a long division: of the data rows, as a polynomial times x^8, by
 * x^8 + x^2 + x + 1. From the last data row to the first, the quotient's rows are
 *
 *     q[i] = data[i] ^ q[i + 6] ^ q[i + 7] ^ q[i + 8]
 *
 * and then parity row j is q[j] ^ q[j - 1] ^ q[j - 2]. Only the latest few rows of q are kept, and
 * the tile is narrow enough for those to stay in the cache. */
#include <stdlib.h>

#include "layout.h"

enum { TILE_CELLS = 16, KEPT_ROWS = HAM_PARITY_ROWS + 1 };

typedef struct {
    const ham_backend *backend;
    const ham_pack_layout *layout;
    ham_framing framing;
    const uint8_t *data;
    uint8_t *stored;

    ham_cell_run run;
    hash_lanes *block_sums;
    uint8_t *kept; /* KEPT_ROWS of the quotient, and one more for data that needs padding */
    size_t kept_size;
    size_t row_at[HAM_PARITY_ROWS + HAM_MOST_DATA_ROWS]; /* in `stored` */
} packing;

static uint8_t *quotient_row(const packing *p, size_t row) {
    return p->kept + row % KEPT_ROWS * p->kept_size;
}

static void store_run(packing *p, size_t row, size_t stripe) {
    p->run.to = p->stored + p->row_at[row] + stripe * (p->layout->cell_size + CELL_CRC_SIZE);
    p->run.tag = cell_tag(&p->framing, row * p->layout->stripes + stripe);
    p->backend->store_cells(&p->run);
}

static void store_data(packing *p, size_t row, size_t stripe) {
    const size_t size = p->layout->size, length = p->run.count * p->layout->cell_size;
    const size_t start = HAM_MIN(size, (row * p->layout->stripes + stripe) * p->layout->cell_size);
    ham_cell_run *run = &p->run;
    run->from = p->data + start;
    if (length > size - start) {
        uint8_t *padded = p->kept + KEPT_ROWS * p->kept_size;
        memset(padded, 0, length);
        if (start < size) memcpy(padded, run->from, size - start);
        run->from = padded;
    }
    for (size_t i = 0; i < 3; i++) run->taps[i] = quotient_row(p, row + 6 + i);
    run->quotient = quotient_row(p, row);

    /* Each block is summed with the run that it starts in. */
    const size_t blocks = hash_block_count(size);
    const size_t first = HAM_MIN(blocks, (start + HASH_BLOCK - 1) / HASH_BLOCK);
    run->blocks = p->data + first * HASH_BLOCK;
    run->hashed = p->block_sums + first;
    run->block_count = HAM_MIN(blocks, (start + length + HASH_BLOCK - 1) / HASH_BLOCK) - first;
    store_run(p, HAM_PARITY_ROWS + row, stripe);
}

static void store_parity(packing *p, size_t row, size_t stripe) {
    const uint8_t *earlier[2] = {quotient_row(p, row + KEPT_ROWS - 1),
                                 quotient_row(p, row + KEPT_ROWS - 2)};
    p->backend->xor_into(earlier, HAM_MIN(row, 2), quotient_row(p, row), 0,
                         p->run.count * p->layout->cell_size);
    p->run.from = quotient_row(p, row);
    p->run.quotient = NULL;
    p->run.block_count = 0;
    store_run(p, row, stripe);
}

static void pack_tile(packing *p, size_t stripe) {
    const ham_pack_layout *layout = p->layout;
    p->run.count = HAM_MIN(TILE_CELLS, layout->stripes - stripe);
    memset(p->kept, 0, KEPT_ROWS * p->kept_size);
    if (layout->size > STAYS_IN_CACHE) { /* rows are too far apart for the CPU to see a pattern */
        p->run.from_ahead = 0 - layout->stripes * layout->cell_size;
        p->run.to_ahead = 0 - stored_row_size(layout);
    }
    for (size_t row = layout->data_rows; row--;) store_data(p, row, stripe);
    p->run.from_ahead = 0;
    for (size_t row = HAM_PARITY_ROWS; row--;) store_parity(p, row, stripe);
}

bool ham_pack_segment(const ham_backend *backend, const ham_pack_layout *layout,
                      const uint8_t *head, const uint8_t *data, uint8_t *stored,
                      uint8_t *data_hash) {
    packing p = {backend, layout, framing_of(layout, marker_salt(head)), data, .stored = stored};
    p.run = ham_run_to_store(backend, &p.framing);
    const size_t tile_size = HAM_MIN(TILE_CELLS, layout->stripes) * layout->cell_size;
    const size_t blocks = hash_block_count(layout->size);
    p.kept_size = (tile_size / CACHE_LINE + 1) * CACHE_LINE;
    uint8_t *memory =
        malloc(CACHE_LINE + (KEPT_ROWS + 1) * p.kept_size + blocks * sizeof(hash_lanes));
    if (!memory) return false;
    p.kept = on_a_cache_line(memory);
    p.block_sums = (hash_lanes *)(p.kept + (KEPT_ROWS + 1) * p.kept_size);

    find_rows(layout, p.row_at);
    for (size_t stripe = 0; stripe < layout->stripes; stripe += TILE_CELLS) pack_tile(&p, stripe);
    hash_lanes state = ham_hash_start();
    backend->fold_sums(&state, p.block_sums, blocks);
    ham_hash_finish(&state, data, layout->size, data_hash);
    ham_write_markers(backend, layout, head, data_hash, stored);
    free(memory);
    return true;
}
