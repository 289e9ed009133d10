/* Packs a segment. The cells and the hash take one pass over the data, and the parity another.
 *
 * The parity is made a strip of columns at a time, so that its 8 rows stay in the cache. Data that
 * fits the cache is stored first, from front to back. Larger data is stored with each strip, so
 * that it is read from memory only once; the sums of its hash blocks are then folded at the end. */
#include "outlet.h"

enum { STRIP = 16, LARGE_STRIP = 32, ROWS_AT_ONCE = 8 };

typedef struct {
    const ham_cell_kernels *kernels;
    const ham_pack_layout *layout;
    ham_framing framing;
    const uint8_t *data;
    uint8_t *stored;

    ham_cell_run run;
    outlet out;
    hash_lanes *block_sums;           /* NULL if the data is stored first */
    uint8_t *parity, *padded, *zeros; /* a strip of 8 rows, and two of one */
} packing;

/* Stores cells of one band. They are numbered as they are stored. */
static void store_run(packing *p, size_t cell, size_t count, const uint8_t *from) {
    const size_t size = count * (p->layout->cell_size + CELL_CRC_SIZE);
    uint8_t *to = p->stored + cell_offset(p->layout, cell);
    p->run.from = from, p->run.count = count, p->run.tag = cell_tag(&p->framing, cell);
    p->run.to = stage_for(&p->out, to, size);
    p->kernels->store(&p->run);
    p->run.lines = send_piece(p->run.to, to, size);
    p->run.blocks.count = 0;
}

/* At most a strip's width of the data, with the zeros that pad it. */
static const uint8_t *data_at(packing *p, size_t start, size_t length) {
    const size_t size = p->layout->size;
    if (start + length <= size) return p->data + start;
    if (start >= size) return p->zeros;
    memset(p->padded, 0, length);
    return memcpy(p->padded, p->data + start, size - start);
}

/* Each hash block is done with the run that it starts in. */
static void store_data(packing *p, size_t data_cell, size_t count, hash_lanes *state) {
    const size_t start = data_cell * p->layout->cell_size, length = count * p->layout->cell_size;
    const size_t blocks = hash_block_count(p->layout->size);
    const size_t first = HAM_MIN(blocks, (start + HASH_BLOCK - 1) / HASH_BLOCK);
    const size_t end = HAM_MIN(blocks, (start + length + HASH_BLOCK - 1) / HASH_BLOCK);
    if (first < end)
        p->run.blocks = (ham_blocks){p->data + first * HASH_BLOCK, end - first, state,
                                     state ? NULL : p->block_sums + first};
    store_run(p, HAM_PARITY_ROWS * p->layout->stripes + data_cell, count,
              data_at(p, start, length));
}

static void store_front_to_back(packing *p, size_t strip, hash_lanes *state) {
    const ham_pack_layout *layout = p->layout;
    const size_t parity_cells = HAM_PARITY_ROWS * layout->stripes,
                 whole = layout->size / layout->cell_size;
    if (layout->size > STAYS_IN_CACHE && !p->kernels->reads_in_order)
        p->run.from_ahead = p->run.to_ahead = PREFETCH_DISTANCE;
    for (size_t cell = 0, count; cell < layout->data_rows * layout->stripes; cell += count) {
        count = HAM_MIN(cells_to_marker(layout, parity_cells + cell),
                        cell < whole ? whole - cell : strip);
        store_data(p, cell, count, state);
    }
}

static void pack_strip(packing *p, size_t stripe, size_t count) {
    const ham_pack_layout *layout = p->layout;
    const size_t row_size = layout->stripes * layout->cell_size, width = count * layout->cell_size;
    const uint8_t *rows[HAM_MOST_DATA_ROWS + 1];
    ham_division division = {rows, .size = width, .parity = p->parity, .is_first = true};
    const size_t all_rows = (layout->data_rows + 7) / 8 * 8;
    /* Long rows would push each other out of the cache. */
    division.count = row_size < 1024 ? all_rows : ROWS_AT_ONCE;
    if (p->block_sums) { /* rows are too far apart for the CPU to see a pattern */
        p->run.from_ahead = 0 - row_size;
        p->run.to_ahead = p->out.memory ? 0 : 0 - stored_row_size(layout);
        division.ahead = 0 - ROWS_AT_ONCE * row_size;
    }
    for (size_t end = all_rows; end; end -= division.count, division.is_first = false) {
        for (size_t i = division.count, row = end - 1; i--; row--) {
            const size_t cell = row * layout->stripes + stripe;
            if (p->block_sums && row < layout->data_rows) store_data(p, cell, count, NULL);
            rows[i] = data_at(p, cell * layout->cell_size, width);
        }
        p->kernels->divide(&division);
    }
    p->run.from_ahead = 0;
    if (layout->size > STAYS_IN_CACHE && !p->out.memory)
        p->run.to_ahead = 0 - stored_row_size(layout);
    /* Where the strip is all of a row, the rows of a band are one run. */
    const bool is_all = count == layout->stripes && !p->out.memory;
    const size_t together = is_all ? band_rows(layout) : 1;
    for (size_t row = (HAM_PARITY_ROWS - 1) / together * together;; row -= together) {
        store_run(p, row * layout->stripes + stripe,
                  HAM_MIN(together, HAM_PARITY_ROWS - row) * count, p->parity + row * width);
        if (!row) break;
    }
}

bool ham_pack_segment(const ham_backend *backend, const ham_pack_layout *layout,
                      const uint8_t *head, const uint8_t *data, uint8_t *stored,
                      uint8_t *data_hash) {
    const bool is_large = layout->size > LEAVES_THE_CACHE;
    const size_t strip = HAM_MIN(layout->stripes, is_large ? LARGE_STRIP : STRIP);
    const size_t width = (strip * layout->cell_size + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    const size_t blocks = hash_block_count(layout->size), strip_rows = HAM_PARITY_ROWS + 2;
    uint8_t *memory =
        malloc(CACHE_LINE + strip_rows * width + is_large * blocks * sizeof(hash_lanes));
    if (!memory) return false;
    packing p = {backend->cells, layout, framing_of(layout, marker_salt(head)), data,
                 .stored = stored};
    p.run = ham_run_to_store(backend, &p.framing);
    p.out = outlet_for(backend, layout);
    p.parity = on_a_cache_line(memory);
    p.padded = p.parity + HAM_PARITY_ROWS * width;
    p.zeros = memset(p.padded + width, 0, width);
    p.block_sums = is_large ? (hash_lanes *)(p.zeros + width) : NULL;

    hash_lanes state = ham_hash_start();
    if (!is_large) store_front_to_back(&p, strip, &state);
    for (size_t stripe = 0; stripe < layout->stripes; stripe += strip)
        pack_strip(&p, stripe, HAM_MIN(strip, layout->stripes - stripe));
    if (p.run.lines.count) store_run(&p, 0, 0, p.zeros);
    close_outlet(backend, &p.out);
    if (is_large) p.kernels->fold_sums(&state, p.block_sums, blocks);
    ham_hash_finish(&state, data, layout->size, data_hash);
    ham_write_markers(backend, layout, head, data_hash, stored);
    free(memory);
    return true;
}
