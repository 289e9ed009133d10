/* Unpacks a segment whose cells are damaged but lie in their places.
 *
 * It goes a strip of stripes at a time. A strip is a small segment to the mending engine, and stays
 * in the cache from being loaded until it is mended, copied out and hashed. */
#include <stdlib.h>

#include "layout.h"

enum { STRIP = 16 };

typedef struct {
    const ham_backend *backend;
    const ham_pack_layout *layout;
    ham_framing framing;
    const uint8_t *stored;
    uint8_t *data;
    ham_mender *mender;
    uint8_t *cells, *states; /* of a strip: the data rows, and then the parity's */
    uint32_t *crcs;
    hash_lanes *block_sums;
} mending;

static void load_strip(mending *m, size_t stripe, size_t count) {
    const ham_pack_layout *layout = m->layout;
    const size_t rows = row_count(layout);
    memset(m->states, HAM_CELL_SOUND, rows * count);
    ham_cell_run run = ham_run_to_load(m->backend, &m->framing);
    run.count = count;
    if (layout->size > STAYS_IN_CACHE) run.from_ahead = stored_row_size(layout);
    for (size_t row = 0; row < rows; row++) {
        const size_t cell = row * layout->stripes + stripe;
        const size_t at =
            (row < HAM_PARITY_ROWS ? row + layout->data_rows : row - HAM_PARITY_ROWS) * count;
        run.from = m->stored + cell_offset(layout, cell),
        run.to = m->cells + at * layout->cell_size;
        run.tag = cell_tag(&m->framing, cell);
        ham_unframe_run(m->backend, &run, m->crcs + at, m->states + at);
    }
}

static void sum_blocks(mending *m, size_t first, size_t end) {
    end = HAM_MIN(end, hash_block_count(m->layout->size));
    if (first < end)
        m->backend->cells->hash(
            &(ham_blocks){m->data + first * HASH_BLOCK, end - first, NULL, m->block_sums + first});
}

/* Sums the hash blocks that this completes, but for those that start in the row before. */
static void copy_strip_out(mending *m, size_t stripe, size_t count) {
    const ham_pack_layout *layout = m->layout;
    const size_t row_size = layout->stripes * layout->cell_size, width = count * layout->cell_size;
    for (size_t row = 0; row < layout->data_rows; row++) {
        const size_t start = row * row_size + stripe * layout->cell_size;
        if (start >= layout->size) break;
        for (size_t at = 0; layout->size > STAYS_IN_CACHE && at < width; at += CACHE_LINE)
            prefetch(m->data, start + 2 * row_size + at);
        memcpy(m->data + start, m->cells + row * width, HAM_MIN(width, layout->size - start));
        const size_t first_in_row = (row * row_size + HASH_BLOCK - 1) / HASH_BLOCK;
        sum_blocks(m, HAM_MAX(first_in_row, start / HASH_BLOCK), (start + width) / HASH_BLOCK);
    }
}

/* Returns how many cells were damaged, or SIZE_MAX if one still is. */
static size_t mend_strips(mending *m, size_t strip) {
    const ham_pack_layout *layout = m->layout;
    size_t damaged = 0;
    for (size_t stripe = 0; stripe < layout->stripes; stripe += strip) {
        const size_t count = HAM_MIN(strip, layout->stripes - stripe),
                     cells = row_count(layout) * count;
        load_strip(m, stripe, count);
        uint8_t *parity = m->cells + layout->data_rows * count * layout->cell_size;
        ham_mend_segment(m->mender, &(ham_segment){m->cells, parity, count, m->crcs, m->states},
                         false);
        if (memchr(m->states, HAM_CELL_BAD, cells)) return SIZE_MAX;
        for (size_t i = 0; i < cells; i++) damaged += m->states[i] != HAM_CELL_SOUND;
        copy_strip_out(m, stripe, count);
    }
    return damaged;
}

static void hash_mended_data(mending *m, uint8_t *data_hash) {
    const ham_pack_layout *layout = m->layout;
    const size_t row_size = layout->stripes * layout->cell_size;
    for (size_t row = 1, done = 0; row < layout->data_rows; row++) {
        const size_t block = row * row_size / HASH_BLOCK;
        if (row * row_size % HASH_BLOCK && block >= done) sum_blocks(m, block, done = block + 1);
    }
    hash_lanes state = ham_hash_start();
    m->backend->cells->fold_sums(&state, m->block_sums, hash_block_count(layout->size));
    ham_hash_finish(&state, m->data, layout->size, data_hash);
}

/* As mend_strips, and SIZE_MAX for lack of memory too. */
static size_t mend_cells(const ham_backend *backend, const ham_pack_layout *layout, uint64_t salt,
                         const uint8_t *stored, uint8_t *data, uint8_t *data_hash) {
    const size_t strip = HAM_MIN(STRIP, layout->stripes), cells = row_count(layout) * strip;
    const size_t sums_size = hash_block_count(layout->size) * sizeof(hash_lanes);
    mending m = {
        backend,
        layout,
        framing_of(layout, salt),
        stored,
        data,
        .mender = ham_mender_create_for_rows(backend, layout->data_rows, layout->cell_size, true)};
    uint8_t *memory =
        malloc(2 * CACHE_LINE + sums_size + cells * (sizeof *m.crcs + 1 + layout->cell_size));
    size_t damaged = SIZE_MAX;
    if (memory && m.mender) {
        m.block_sums = on_a_cache_line(memory);
        m.crcs = (uint32_t *)((uint8_t *)m.block_sums + sums_size);
        m.states = (uint8_t *)(m.crcs + cells);
        m.cells = on_a_cache_line(m.states + cells);
        if ((damaged = mend_strips(&m, strip)) != SIZE_MAX) hash_mended_data(&m, data_hash);
    }
    ham_mender_delete(m.mender);
    free(memory);
    return damaged;
}

bool ham_unpack_in_place(const ham_backend *backend, const ham_pack_layout *layout,
                         const uint8_t *marker, const uint8_t *stored, uint8_t *data,
                         size_t *mended) {
    /* With more, the segment may well end elsewhere. */
    enum { MOST_FLIPS_IN_THE_LAST_MARKER = 5 };
    unsigned last_flips;
    const size_t markers = ham_count_damaged_markers(backend, layout, marker, stored, &last_flips);
    if (last_flips > MOST_FLIPS_IN_THE_LAST_MARKER || !ham_marker_is_sound(backend, marker))
        return false;
    const uint64_t salt = marker_salt(marker);
    uint8_t hash[HAM_HASH_SIZE];
    const size_t cells = ham_unpack_clean_cells(backend, layout, salt, stored, data, hash)
                             ? 0
                             : mend_cells(backend, layout, salt, stored, data, hash);
    if (cells == SIZE_MAX || !ham_marker_proves(marker, hash)) return false;
    *mended = markers * HAM_MARKER_SIZE + cells * (layout->cell_size + CELL_CRC_SIZE);
    return true;
}
