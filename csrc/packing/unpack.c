/* Checks and unpacks a segment that has no damage, in one pass from its start to its end.
 *
 * The parity equations are left alone, since the hash proves the data. Every CRC is checked, so
 * that damage to the parity is noticed while there is still little of it. */
#include "outlet.h"

enum { MOST_CELLS = 256, SPARE_CELLS = 16 };

typedef struct {
    const ham_cell_kernels *kernels;
    const ham_pack_layout *layout;
    ham_framing framing;
    const uint8_t *stored;
    ham_cell_run run;
    size_t cell; /* the next */
    hash_lanes state;
    size_t hashed; /* blocks */
} unpacking;

/* Loads up to MOST_CELLS more cells. False if one is damaged. */
static bool load_piece(unpacking *u, size_t count, uint8_t *to) {
    ham_cell_run *run = &u->run;
    uint32_t residues[MOST_CELLS];
    run->residues = residues;
    do {
        run->count = HAM_MIN(count, cells_to_marker(u->layout, u->cell));
        run->from = u->stored + cell_offset(u->layout, u->cell), run->to = to;
        run->tag = cell_tag(&u->framing, u->cell);
        u->kernels->load(run);
        run->blocks.count = run->lines.count = 0;
        uint32_t damage = 0;
        for (size_t i = 0; i < run->count; i++) damage |= residues[i];
        if (damage) return false;
        u->cell += run->count, to += run->count * run->cell_size;
    } while (count -= run->count);
    return true;
}

/* Checks the cells up to `end`, of parity or padding, and keeps the first `kept` bytes. */
static bool check_up_to(unpacking *u, size_t end, uint8_t *to, size_t kept) {
    uint8_t spare[SPARE_CELLS * HAM_LARGEST_PACKED_CELL + CACHE_LINE],
        *aligned = on_a_cache_line(spare);
    u->run.to_ahead = 0;
    for (; u->cell < end; kept = 0) {
        if (!load_piece(u, HAM_MIN(SPARE_CELLS, end - u->cell), aligned)) return false;
        if (kept) memcpy(to, aligned, kept);
    }
    return true;
}

/* Gives the next run the blocks that end by this byte of the data. They lie from `from` on. */
static void hash_up_to(unpacking *u, size_t end, const uint8_t *from) {
    const size_t blocks = HAM_MIN(hash_block_count(u->layout->size), end / HASH_BLOCK);
    u->run.blocks = (ham_blocks){from, blocks - u->hashed, &u->state, NULL};
    u->hashed = blocks;
}

/* These two load the cells that are all data. */
static bool load_into_the_cache(unpacking *u, uint8_t *data) {
    const size_t size = u->layout->cell_size, whole = u->layout->size / size;
    u->run.to_ahead = u->run.from_ahead;
    for (size_t cell = 0, count; cell < whole; cell += count) {
        count = HAM_MIN(HAM_MIN(MOST_CELLS, whole - cell), cells_to_marker(u->layout, u->cell));
        /* The last few blocks wait for the next run, where they have company. */
        const size_t end = (cell + count) * size,
                     waiting = HAM_MIN(end - u->hashed * HASH_BLOCK, 2 * HASH_BLOCK);
        hash_up_to(u, end - waiting, data + u->hashed * HASH_BLOCK);
        if (!load_piece(u, count, data + cell * size)) return false;
    }
    return true;
}

/* Each piece starts with a hash block, and is hashed along with the next. */
static bool load_past_the_cache(unpacking *u, outlet *out, uint8_t *data) {
    const size_t size = u->layout->cell_size, whole = u->layout->size / size;
    for (size_t cell = 0, count; cell < whole; cell += count) {
        count = HAM_MIN(PIECE_CELLS, whole - cell);
        uint8_t *to = data + cell * size, *staged = stage_for(out, to, count * size);
        if (!load_piece(u, count, staged)) return false;
        hash_up_to(u, (cell + count) * size, staged);
        u->run.lines = send_piece(staged, to, count * size);
    }
    return load_piece(u, 0, data);
}

bool ham_unpack_clean_cells(const ham_backend *backend, const ham_pack_layout *layout,
                            uint64_t salt, const uint8_t *stored, uint8_t *data,
                            uint8_t *data_hash) {
    unpacking u = {backend->cells, layout, framing_of(layout, salt), .stored = stored};
    u.run = ham_run_to_load(backend, &u.framing);
    u.state = ham_hash_start();
    outlet out = outlet_for(backend, layout);
    if (layout->size > STAYS_IN_CACHE) u.run.from_ahead = (out.memory ? 2 : 1) * PREFETCH_DISTANCE;
    const size_t rest = layout->size % layout->cell_size;
    const bool is_clean =
        check_up_to(&u, HAM_PARITY_ROWS * layout->stripes, NULL, 0) &&
        (out.memory ? load_past_the_cache(&u, &out, data) : load_into_the_cache(&u, data)) &&
        check_up_to(&u, row_count(layout) * layout->stripes,
                    rest ? data + layout->size - rest : NULL, rest);
    close_outlet(backend, &out);
    if (!is_clean) return false;
    hash_up_to(&u, layout->size, u.hashed ? data + u.hashed * HASH_BLOCK : data);
    u.kernels->hash(&u.run.blocks);
    ham_hash_finish(&u.state, data, layout->size, data_hash);
    return true;
}

bool ham_unpack_if_clean(const ham_backend *backend, const ham_pack_layout *layout,
                         const uint8_t *stored, uint8_t *data) {
    uint8_t hash[HAM_HASH_SIZE];
    unsigned last_flips;
    return ham_count_damaged_markers(backend, layout, stored, stored, &last_flips) == 0 &&
           ham_unpack_clean_cells(backend, layout, marker_salt(stored), stored, data, hash) &&
           ham_marker_proves(stored, hash);
}
