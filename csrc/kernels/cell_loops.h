/* The packing kernels, written once for vectors of any width and for plain 64-bit limbs.
 *
 * The including file defines what crc_loops.h needs, and these, which CELL_TARGET also enables:
 * vec, VECTOR_BYTES, v_load, v_store, v_limbs, v_xor and v_right, as vector/kernels.h has them, and
 *
 *   v_add64(a, b), v_left(x, n)     on 64-bit limbs
 *   v_multiply32(a, b)              the low halves of the limbs, into whole limbs
 *   v_swap_limbs(x)                 each limb with its neighbour; only where there are vectors
 *
 * With STREAMS it also has v_stream, and with HAS_CARRYLESS what carryless_crcs.h needs. What is
 * shorter than a vector goes to the back end NARROWER. */

/* Narrower loops are long already: more copies of them would only slow the compiler. */
enum { IS_WORTH_COPIES = VECTOR_BYTES >= 32 };

#include "crc_loops.h"
#include "division_loops.h"
#include "hash_loops.h"

/* Cells go side by side, 64 bytes of each at a time. Four such steps take about a hash block. */
enum { CELL_STEP = 64, CELL_STEPS = 4, CELLS_A_BLOCK = 4, MOST_SIDE_BY_SIDE = 8 };

/* Some cells that are done side by side. They are at fixed distances from the first. */
typedef struct {
    size_t count, size, from_stride, to_stride;
    const uint8_t *from;
    uint8_t *to;
    uint64_t key;
} cell_group;

/* Returns the vector as it was loaded. */
CELL_TARGET HAM_INLINE vec move_vector(const cell_group *g, size_t cell, size_t at, vec key) {
    const vec x = v_load(g->from + cell * g->from_stride + at);
    v_store(g->to + cell * g->to_stride + at, v_xor(x, key));
    return x;
}

/* For a vector that ends with the cell, the key starts part of the way through. */
CELL_TARGET HAM_INLINE vec key_at_the_end(const cell_group *g) {
    const unsigned turn = 8 * (g->size % 8);
    return v_limbs(g->key >> turn | g->key << (-turn & 63));
}

/* Each of these two defines open_crcs, start_cells, move_step and finish_cells. */
#ifdef HAS_CARRYLESS
#include "carryless_crcs.h"
#else
#include "stepped_crcs.h"
#endif

/* The other jobs of a run, as far as they have got. */
typedef struct {
    ham_blocks blocks;
    vector_lanes state;
    ham_lines lines;
} side_jobs;

CELL_TARGET HAM_INLINE void stream_lines(ham_lines *lines, size_t count) {
#ifdef STREAMS
    for (size_t at = 0; at < count * CACHE_LINE; at += VECTOR_BYTES)
        v_stream(lines->to + at, v_load(lines->from + at));
    lines->from += count * CACHE_LINE, lines->to += count * CACHE_LINE, lines->count -= count;
#else
    (void)lines, (void)count;
#endif
}

CELL_TARGET HAM_INLINE void prefetch_lines(const uint8_t *base, size_t offset, size_t count) {
    UNROLLED
    for (size_t i = 0; i < count; i++) prefetch(base, offset + i * CACHE_LINE);
}

/* A quarter of the cells' bytes, and as many of each other job's. */
CELL_TARGET HAM_INLINE void do_quarter(const ham_cell_run *run, const cell_group *g, size_t quarter,
                                       open_crcs *crcs, side_jobs *jobs, open_sum *sums) {
    if (run->from_ahead)
        prefetch_lines(g->from, run->from_ahead + quarter * g->count * CELL_STEP, g->count);
    if (run->to_ahead)
        prefetch_lines(g->to, run->to_ahead + quarter * g->count * CELL_STEP, g->count);
    move_step(g, quarter, crcs);
    if (jobs->lines.count >= g->count) stream_lines(&jobs->lines, g->count);
    if (!sums) return;
    /* With 8 cells, the first block is done half-way through. */
    const size_t blocks = g->count / CELLS_A_BLOCK;
    UNROLLED
    for (size_t part = quarter * blocks; part < (quarter + 1) * blocks; part++) {
        if (part % 4 == 0) clear_sum(sums);
        add_quarter(sums, jobs->blocks.from, part % 4);
        if (part % 4 == 3) finish_block(&jobs->blocks, &jobs->state, sums);
    }
}

CELL_TARGET HAM_INLINE void move_cells(const ham_cell_run *run, bool loading, size_t size,
                                       size_t first, size_t count, side_jobs *jobs) {
    const size_t stored = size + CELL_CRC_SIZE;
    cell_group g = {count, size, loading ? stored : size, loading ? size : stored, .key = run->key};
    g.from = run->from + first * g.from_stride;
    g.to = run->to + first * g.to_stride;
    HAM_OPAQUE(g.from);
    HAM_OPAQUE(g.to);
    open_sum sum;
    clear_sum(&sum);
    const bool hashes = count >= CELLS_A_BLOCK && jobs->blocks.count >= count / CELLS_A_BLOCK;
    open_crcs open = start_cells(&g);
    if (IS_WORTH_COPIES && count > 1) {
        UNROLLED
        for (size_t i = 0; i < CELL_STEPS; i++)
            do_quarter(run, &g, i, &open, jobs, hashes ? &sum : NULL);
    } else {
        HAM_UNROLL(1)
        for (size_t i = 0; i < CELL_STEPS; i++)
            do_quarter(run, &g, i, &open, jobs, hashes ? &sum : NULL);
    }
    uint32_t crcs[MOST_SIDE_BY_SIDE];
    finish_cells(&g, &open, crcs);
    const uint32_t tag = run->tag + (uint32_t)first * CELL_TAG_STEP;
    UNROLLED
    for (size_t i = 0; i < count; i++) {
        const uint32_t crc = crcs[i] ^ run->crc_bias ^ (tag + (uint32_t)i * CELL_TAG_STEP);
        if (loading)
            run->residues[first + i] =
                crc ^ (uint32_t)load_le(g.from + i * g.from_stride + size, CELL_CRC_SIZE);
        else
            store_le(g.to + i * g.to_stride + size, crc, CELL_CRC_SIZE);
    }
}

CELL_TARGET HAM_INLINE void move_run(const ham_cell_run *given, bool loading, size_t size,
                                     size_t side_by_side) {
    const ham_cell_run run = *given; /* which no store can change, so it may live in registers */
    side_jobs jobs = {run.blocks, state_of(&run.blocks), run.lines};
    size_t cell = 0;
    /* Several that are left over go with some that are already done. */
    for (; run.count >= side_by_side && cell + 1 < run.count; cell += side_by_side)
        move_cells(&run, loading, size, HAM_MIN(cell, run.count - side_by_side), side_by_side,
                   &jobs);
    for (; cell < run.count; cell++) move_cells(&run, loading, size, cell, 1, &jobs);
    stream_lines(&jobs.lines, jobs.lines.count);
    if (jobs.blocks.state) store_lanes(jobs.blocks.state, &jobs.state);
    const ham_blocks rest = jobs.blocks;
    if (rest.count) hash_blocks(&rest);
}

/* All data from 4 MiB has cells of 256 bytes, which are worth a loop of their own. It also has the
 * registers for more cells, since the distances between them are constants. */
CELL_TARGET HAM_INLINE void move_any_run(const ham_cell_run *run, bool loading) {
    if (IS_WORTH_COPIES && run->cell_size == 256)
        move_run(run, loading, 256, WHOLE_CELLS_SIDE_BY_SIDE);
    else
        move_run(run, loading, run->cell_size, CELLS_A_BLOCK);
}

static bool is_for_narrower(const ham_cell_run *run) {
    return run->cell_size < VECTOR_BYTES || run->cell_size > LONGEST_CELL;
}

CELL_TARGET static void store_cells(const ham_cell_run *run) {
    is_for_narrower(run) ? NARROWER.cells->store(run) : move_any_run(run, false);
}

CELL_TARGET static void load_cells(const ham_cell_run *run) {
    is_for_narrower(run) ? NARROWER.cells->load(run) : move_any_run(run, true);
}

#ifdef STREAMS
CELL_TARGET static void end_streaming(void) { v_stream_end(); }
#else
#define end_streaming NULL
#endif

#define CELL_KERNELS                                                                               \
    {crc_cells, store_cells, load_cells, hash_blocks, fold_sums, divide, end_streaming}
