/* The packing kernels, written once for vectors of any width and for plain 64-bit limbs.
 *
 * The including file defines what crc_loops.h needs, and these, which CELL_TARGET also enables:
 * vec, VECTOR_BYTES, v_load, v_store, v_limbs, v_xor and v_right, as vector/kernels.h has them, and
 *
 *   v_add64(a, b), v_left(x, n)     on 64-bit limbs
 *   v_multiply32(a, b)              the low halves of the limbs, into whole limbs
 *   v_swap_limbs(x)                 each limb with its neighbour; only where there are vectors
 *
 * With HAS_CARRYLESS it also has what carryless_crcs.h needs. What is shorter than a vector goes to
 * the back end NARROWER. */

/* Narrower loops are long already: more copies of them would only slow the compiler. */
enum { IS_WORTH_COPIES = VECTOR_BYTES >= 32 };

#if HAM_X86 && VECTOR_BYTES > 8
#define STREAMS /* other CPUs detect streaming writes by themselves */
/* Without this, gcc loads a vector again for each use, and puts off sums until they spill. */
#define v_keep HAM_KEEP_IN_REGISTER
#else
#define v_keep(x) ((void)0)
#endif

#ifndef v_upper_halves /* into the lower halves of the limbs */
#define v_upper_halves(x) v_right(x, 32)
#endif

#include "crc_loops.h"
#include "division_loops.h"
#include "hash_loops.h"

/* Four cells go together, in four steps. That is about as many bytes as a hash block has. */
enum { CELL_STEP = 64, CELL_STEPS = 4, SIDE_BY_SIDE = 4 };

/* Some cells that are done side by side. They are at fixed distances from the first. */
typedef struct {
    size_t count, size, from_stride, to_stride;
    const uint8_t *from;
    uint8_t *to;
    uint64_t key;
} cell_group;

/* Returns the vector as it was loaded. */
CELL_TARGET HAM_INLINE vec move_vector(const cell_group *g, size_t cell, size_t at, vec key) {
    vec x = v_load(g->from + cell * g->from_stride + at);
    v_keep(x);
    v_store(g->to + cell * g->to_stride + at, v_xor(x, key));
    return x;
}

/* For a vector that ends with the cell, the key starts part of the way through. */
CELL_TARGET HAM_INLINE vec key_at_the_end(const cell_group *g) {
    const unsigned turn = 8 * (g->size % 8);
    return v_limbs(g->key >> turn | g->key << (-turn & 63));
}

/* Each of these two defines open_crcs, no_crcs_yet, move_step, finish_cells, closed_crcs and
 * crcs_of. */
#ifdef HAS_CARRYLESS
#include "carryless_crcs.h"
#else
#include "stepped_crcs.h"
#endif

CELL_TARGET HAM_INLINE void stream_lines(ham_lines *lines, size_t count) {
#ifdef STREAMS
    const uint8_t *from = lines->from;
    uint8_t *to = lines->to;
    UNROLLED
    for (size_t at = 0; at < count * CACHE_LINE; at += VECTOR_BYTES)
        v_stream(to + at, v_load(from + at));
    *lines = (ham_lines){from + count * CACHE_LINE, to + count * CACHE_LINE, lines->count - count};
#else
    lines->count -= count; /* there are none */
#endif
}

/* A quarter of a group's traffic with memory. In bursts, it would stall the rest. */
CELL_TARGET HAM_INLINE void feed_memory(ham_cell_run *run, const cell_group *g, size_t quarter) {
    const size_t lines = g->count, from_ahead = run->from_ahead, to_ahead = run->to_ahead;
    if (from_ahead) {
        UNROLLED
        for (size_t i = 0; i < lines; i++)
            prefetch(g->from, from_ahead + (quarter * lines + i) * CACHE_LINE);
    }
    if (to_ahead) {
        UNROLLED
        for (size_t i = 0; i < lines; i++)
            prefetch(g->to, to_ahead + (quarter * lines + i) * CACHE_LINE);
    }
    if (run->lines.count >= lines) stream_lines(&run->lines, lines);
}

/* One step of the cells, and a quarter of each other job that there is. */
CELL_TARGET HAM_INLINE void do_quarter(ham_cell_run *fed, const cell_group *g, size_t quarter,
                                       open_crcs *crcs, const uint8_t *block, open_sum *sum) {
    if (!HAM_LIKELY(!fed)) feed_memory(fed, g, quarter);
    move_step(g, quarter, crcs);
    if (sum) add_quarter(sum, block, quarter);
}

/* Given the hash's state, it also does the run's next block. */
CELL_TARGET HAM_INLINE closed_crcs move_cells(ham_cell_run *run, bool loading, size_t size,
                                              size_t first, size_t count, vector_lanes *state) {
    const size_t stored = size + CELL_CRC_SIZE;
    cell_group g = {count, size, loading ? stored : size, loading ? size : stored, .key = run->key};
    g.from = run->from + first * g.from_stride;
    g.to = run->to + first * g.to_stride;
    HAM_OPAQUE(g.from);
    HAM_OPAQUE(g.to);
    ham_cell_run *fed =
        count > 1 && (run->from_ahead | run->to_ahead | run->lines.count) ? run : NULL;

    const uint8_t *block = run->blocks.from;
    open_sum sum;
    clear_sum(&sum);
    open_crcs open = no_crcs_yet();
    if (IS_WORTH_COPIES && count > 1) {
        UNROLLED
        for (size_t i = 0; i < CELL_STEPS; i++)
            do_quarter(fed, &g, i, &open, block, state ? &sum : NULL);
    } else {
        HAM_UNROLL(1)
        for (size_t i = 0; i < CELL_STEPS; i++)
            do_quarter(fed, &g, i, &open, block, state ? &sum : NULL);
    }
    if (state) finish_block(&run->blocks, state, &sum);
    return finish_cells(&g, &open);
}

/* Stores the CRCs of cells that were moved, or compares them. */
CELL_TARGET HAM_INLINE void use_crcs(const ham_cell_run *run, bool loading, size_t size,
                                     size_t first, size_t count, closed_crcs closed) {
    const size_t stored = size + CELL_CRC_SIZE;
    const uint8_t *from = run->from;
    uint32_t crcs[SIDE_BY_SIDE], *residues = run->residues;
    uint8_t *to = run->to;
    const uint32_t tag = run->tag + (uint32_t)first * CELL_TAG_STEP, bias = run->crc_bias;
    crcs_of(closed, count, crcs);
    UNROLLED
    for (size_t i = 0; i < count; i++) {
        const uint32_t crc = crcs[i] ^ bias ^ (tag + (uint32_t)i * CELL_TAG_STEP);
        if (loading)
            residues[first + i] =
                crc ^ (uint32_t)load_le(from + (first + i) * stored + size, CELL_CRC_SIZE);
        else
            store_le(to + (first + i) * stored + size, crc, CELL_CRC_SIZE);
    }
}

/* Whether a whole group is left, and a block that was written long enough ago to be read at once.
 */
CELL_TARGET HAM_INLINE bool can_hash(const ham_cell_run *run, bool loading, size_t size,
                                     size_t cell) {
    const uintptr_t lead = (uintptr_t)run->to + cell * size - (uintptr_t)run->blocks.from;
    return cell + SIDE_BY_SIDE <= run->count && run->blocks.count &&
           (!loading || lead >= 2 * HASH_BLOCK);
}

CELL_TARGET HAM_INLINE void move_run(const ham_cell_run *given, bool loading, size_t size) {
    ham_cell_run copy = *given, *run = &copy;
    HAM_OPAQUE(run); /* so that it stays in memory, and leaves the registers to the cells */
    vector_lanes state = state_of(&run->blocks);
    size_t cell = 0;
    while (run->count >= SIDE_BY_SIDE && cell + 1 < run->count) {
        closed_crcs crcs = {0};
        size_t first = cell;
        if (can_hash(run, loading, size, cell)) {
            /* A group's CRCs take long to come out, so they are used after the next group. */
            for (; can_hash(run, loading, size, cell); first = cell, cell += SIDE_BY_SIDE) {
                const closed_crcs later =
                    move_cells(run, loading, size, cell, SIDE_BY_SIDE, &state);
                if (first < cell) use_crcs(run, loading, size, first, SIDE_BY_SIDE, crcs);
                crcs = later;
            }
        } else {
            /* Several that are left over go with some that are already done. */
            first = HAM_MIN(cell, run->count - SIDE_BY_SIDE);
            crcs = move_cells(run, loading, size, first, SIDE_BY_SIDE, NULL);
            cell += SIDE_BY_SIDE;
        }
        use_crcs(run, loading, size, first, SIDE_BY_SIDE, crcs);
    }
    for (; cell < run->count; cell++)
        use_crcs(run, loading, size, cell, 1, move_cells(run, loading, size, cell, 1, NULL));
    while (run->lines.count) stream_lines(&run->lines, 1);
    if (run->blocks.state) store_lanes(run->blocks.state, &state);
    if (run->blocks.count) hash_blocks(&run->blocks);
}

/* All data from 4 MiB has cells of 256 bytes, which are worth a loop of their own. From 48 KiB they
 * have at least 193, and the sum below lets the compiler see that range. */
CELL_TARGET HAM_INLINE void move_any_run(const ham_cell_run *run, bool loading) {
    if (IS_WORTH_COPIES && run->cell_size == 256)
        move_run(run, loading, 256);
    else if (IS_WORTH_A_THIRD_COPY && run->cell_size >= 193)
        move_run(run, loading, 193 + (run->cell_size - 193) % 63);
    else
        move_run(run, loading, run->cell_size);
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
    {crc_cells, store_cells, load_cells,    hash_blocks,                                           \
     fold_sums, divide,      end_streaming, READS_IN_ORDER}
