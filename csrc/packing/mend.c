/* Unpacks a segment whose cells are damaged but lie in their places.
 *
 * It goes a strip of stripes at a time. A strip is a small segment to ham_mend.h, and stays
 * in the cache from being loaded until it is mended. It is hashed and sent out while the next one
 * is loaded. */
#include "outlet.h"

enum { STRIP = 24 };

typedef struct {
    size_t stripe, count;
    uint8_t *cells; /* the data rows, and then the parity's */
} strip;

typedef struct {
    const ham_backend *backend;
    const ham_pack_layout *layout;
    ham_framing framing;
    const uint8_t *stored;
    uint8_t *data;
    ham_mender *mender;
    ham_cell_run run;
    uint8_t *states; /* of the strip that is being mended */
    uint32_t *crcs;
    hash_lanes *block_sums;
} mending;

/* Where a strip starts in a row of the data, or the data's end. */
static size_t start_of(const ham_pack_layout *layout, size_t row, size_t stripe) {
    return HAM_MIN(layout->size, (row * layout->stripes + stripe) * layout->cell_size);
}

/* Leaves the next run a row of a mended strip to send out, and the hash blocks that lie within it.
 */
static void send_row(mending *m, const strip *mended, size_t row) {
    const size_t start = start_of(m->layout, row, mended->stripe);
    const size_t end = start_of(m->layout, row, mended->stripe + mended->count);
    const uint8_t *from = mended->cells + row * mended->count * m->layout->cell_size;
    if (start == end) return;
    if (is_streamed(m->backend, m->layout)) {
        prefetch(m->data, start + 2 * m->layout->stripes * m->layout->cell_size + end - start);
        m->run.lines = send_piece(from, m->data + start, end - start);
    } else {
        memcpy(m->data + start, from, end - start);
    }
    const size_t first = (start + HASH_BLOCK - 1) / HASH_BLOCK;
    const size_t last = HAM_MIN(end / HASH_BLOCK, hash_block_count(m->layout->size));
    if (first < last)
        m->run.blocks = (ham_blocks){from + (first * HASH_BLOCK - start), last - first, NULL,
                                     m->block_sums + first};
}

static void load_and_send(mending *m, const strip *next, const strip *mended) {
    const ham_pack_layout *layout = m->layout;
    memset(m->states, HAM_CELL_SOUND, row_count(layout) * next->count);
    m->run.count = next->count;
    for (size_t row = 0; row < row_count(layout); row++) {
        const size_t stored_row =
            row < layout->data_rows ? row + HAM_PARITY_ROWS : row - layout->data_rows;
        const size_t cell = stored_row * layout->stripes + (next->count ? next->stripe : 0),
                     at = row * next->count;
        m->run.from = m->stored + cell_offset(layout, cell),
        m->run.tag = cell_tag(&m->framing, cell);
        m->run.to = next->cells + at * layout->cell_size;
        m->run.blocks.count = m->run.lines.count = 0;
        if (row < layout->data_rows) send_row(m, mended, row);
        if (next->count || m->run.blocks.count || m->run.lines.count)
            ham_unframe_run(m->backend, &m->run, m->crcs + at, m->states + at);
    }
}

/* Returns how many cells were damaged, or SIZE_MAX if one still is. */
static size_t mend_strips(mending *m, uint8_t *cells, uint8_t *other_cells) {
    const ham_pack_layout *layout = m->layout;
    strip mended = {0, 0, other_cells}, next = {0, HAM_MIN(STRIP, layout->stripes), cells};
    for (size_t damaged = 0;;) {
        load_and_send(m, &next, &mended);
        if (!next.count) return damaged;
        const size_t count = row_count(layout) * next.count, end = next.stripe + next.count;
        uint8_t *parity = next.cells + layout->data_rows * next.count * layout->cell_size;
        ham_mend_segment(m->mender,
                         &(ham_segment){next.cells, parity, next.count, m->crcs, m->states}, false);
        if (memchr(m->states, HAM_CELL_BAD, count)) return SIZE_MAX;
        uint32_t here = 0;
        for (size_t i = 0; i < count; i++) here += m->states[i] != HAM_CELL_SOUND;
        damaged += here;
        uint8_t *spare = mended.cells;
        mended = next, next = (strip){end, HAM_MIN(STRIP, layout->stripes - end), spare};
    }
}

/* First sums the blocks that lie across two strips. */
static void hash_mended_data(mending *m, uint8_t *data_hash) {
    const ham_pack_layout *layout = m->layout;
    const size_t blocks = hash_block_count(layout->size);
    for (size_t row = 0, done = 0; row < layout->data_rows; row++) {
        for (size_t stripe = 0; stripe < layout->stripes; stripe += STRIP) {
            const size_t start = start_of(layout, row, stripe), block = start / HASH_BLOCK;
            if (start % HASH_BLOCK == 0 || block < done || block >= blocks) continue;
            m->backend->cells->hash(
                &(ham_blocks){m->data + block * HASH_BLOCK, 1, NULL, m->block_sums + block});
            done = block + 1;
        }
    }
    hash_lanes state = ham_hash_start();
    m->backend->cells->fold_sums(&state, m->block_sums, blocks);
    ham_hash_finish(&state, m->data, layout->size, data_hash);
}

/* As mend_strips, and SIZE_MAX for lack of memory too. */
static size_t mend_cells(const ham_backend *backend, const ham_pack_layout *layout, uint64_t salt,
                         const uint8_t *stored, uint8_t *data, uint8_t *data_hash) {
    const size_t cells = row_count(layout) * HAM_MIN(STRIP, layout->stripes),
                 strip_size = cells * layout->cell_size;
    const size_t sums_size = hash_block_count(layout->size) * sizeof(hash_lanes);
    mending m = {
        backend,
        layout,
        framing_of(layout, salt),
        stored,
        data,
        .mender = ham_mender_create_for_rows(backend, layout->data_rows, layout->cell_size, true)};
    uint8_t *memory =
        malloc(2 * CACHE_LINE + sums_size + cells * (sizeof *m.crcs + 1) + 2 * strip_size);
    size_t damaged = SIZE_MAX;
    if (memory && m.mender) {
        m.block_sums = on_a_cache_line(memory);
        m.crcs = (uint32_t *)((uint8_t *)m.block_sums + sums_size);
        m.states = (uint8_t *)(m.crcs + cells);
        m.run = ham_run_to_load(backend, &m.framing);
        if (layout->size > STAYS_IN_CACHE) m.run.from_ahead = 2 * stored_row_size(layout);
        uint8_t *strips = on_a_cache_line(m.states + cells);
        damaged = mend_strips(&m, strips, strips + strip_size);
        if (is_streamed(backend, layout)) backend->cells->end_streaming();
        if (damaged != SIZE_MAX) hash_mended_data(&m, data_hash);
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
