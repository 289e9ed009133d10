/* For cell_loops.h: moves cells, and takes their CRCs 8 bytes at a time with crc_step. */

enum { READS_IN_ORDER = false }; /* a CRC step waits for the last, so the cells take turns */
enum { IS_WORTH_A_THIRD_COPY = false };
#define LONGEST_CELL (SIZE_MAX - 1)

typedef struct {
    uint64_t of_cell[SIDE_BY_SIDE];
} open_crcs, closed_crcs;

CELL_TARGET HAM_INLINE open_crcs no_crcs_yet(void) { return (open_crcs){{0}}; }

/* The vector work is spread between the CRC steps. */
CELL_TARGET HAM_INLINE void move_step(const cell_group *g, size_t step, open_crcs *crcs) {
    if (step >= g->size / CELL_STEP) return;
    UNROLLED
    for (size_t limb = 0; limb < CELL_STEP / 8; limb++) {
        const uint8_t *from = g->from + step * CELL_STEP + 8 * limb;
        UNROLLED
        for (size_t i = 0; i < g->count; i++)
            crcs->of_cell[i] = crc_step(crcs->of_cell[i], load_le(from + i * g->from_stride, 8));
        const size_t cell = limb * g->count / 8;
        if ((limb + 1) * g->count / 8 == cell) continue;
        UNROLLED
        for (size_t at = 0; at < CELL_STEP; at += VECTOR_BYTES)
            move_vector(g, cell, step * CELL_STEP + at, v_limbs(g->key));
    }
    UNROLLED
    for (size_t i = 0; i < g->count; i++) HAM_DO_NOW(crcs->of_cell[i]);
}

/* Does what the steps have left of each cell. The last vector overlaps the one before. */
CELL_TARGET HAM_INLINE closed_crcs finish_cells(const cell_group *g, open_crcs *open) {
    const size_t done = HAM_MIN(CELL_STEPS, g->size / CELL_STEP) * CELL_STEP;
    if (done < g->size) {
        for (size_t at = done; at + VECTOR_BYTES < g->size; at += VECTOR_BYTES) {
            UNROLLED
            for (size_t i = 0; i < g->count; i++) move_vector(g, i, at, v_limbs(g->key));
        }
        UNROLLED
        for (size_t i = 0; i < g->count; i++)
            move_vector(g, i, g->size - VECTOR_BYTES, key_at_the_end(g));
        crc_finish_side_by_side(open->of_cell, g->count, g->from, g->from_stride, done, g->size);
    }
    return *open;
}

CELL_TARGET HAM_INLINE void crcs_of(closed_crcs closed, size_t count, uint32_t *crcs) {
    UNROLLED
    for (size_t i = 0; i < count; i++) crcs[i] = (uint32_t)closed.of_cell[i];
}
