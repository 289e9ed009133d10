/* For cell_loops.h: moves cells, and takes their CRCs by carry-less multiplication at 512 bits.
 *
 * A CRC is a remainder, so it is the sum of what each limb adds: the limb times a power of x, which
 * depends only on its distance from the cell's end. So the vectors are laid out from that end, and
 * the first one overlaps the next:
 *
 *     cell      |--------------------------------|
 *     vectors   |--first--|
 *                  |---------|---------|---------|
 */

enum { WHOLE_CELLS_SIDE_BY_SIDE = 4, LONGEST_CELL = CELL_STEPS * CELL_STEP };

/* For each cell, four sums of 96 bits. */
typedef struct {
    vec of_cell[4];
} open_crcs;

CELL_TARGET HAM_INLINE vec share_of_crc(vec x, size_t step) {
    /* x^(8d + 31) modulo the CRC's polynomial, reflected, for a limb that d bytes follow. */
    static const uint64_t powers[CELL_STEPS][8] = {{0xB9E02B86, 0xFFD852C6, 0x299847D5, 0x71D111A8,
                                                    0x83348832, 0x8462D800, 0x2162D385, 0xA87AB8A8},
                                                   {0xAB7AFF2A, 0xF1D0F55E, 0xDAECE73E, 0x1B3D8F29,
                                                    0x878A92A7, 0x7E908048, 0xC96CFDC0, 0x6992CEA2},
                                                   {0x0D3B6092, 0x2AD91C30, 0x47DB8317, 0xC49F4F67,
                                                    0x0715CE53, 0x083A6EEC, 0x39D3B296, 0x740EEF02},
                                                   {0x9E4ADDF8, 0x1C291D04, 0xDDC0152B, 0x3DA6D0CB,
                                                    0xBA4FC28E, 0xF20C0DFE, 0x493C7D27,
                                                    0x00000001}};
    const vec factors = v_load(powers[step]);
    return v_xor(_mm512_clmulepi64_epi128(x, factors, 0x00),
                 _mm512_clmulepi64_epi128(x, factors, 0x11));
}

/* Of the first vector, the bytes that no other has are moved up to its end, behind zeros. */
CELL_TARGET HAM_INLINE open_crcs start_cells(const cell_group *g) {
    open_crcs crcs = {{v_limbs(0), v_limbs(0), v_limbs(0), v_limbs(0)}};
    const size_t own = g->size % CELL_STEP;
    if (!own) return crcs;
    const vec sources = v_add(v_byte_numbers(), v_bytes((uint8_t)own));
    UNROLLED
    for (size_t i = 0; i < g->count; i++) {
        const vec x = move_vector(g, i, 0, v_limbs(g->key));
        const vec moved =
            _mm512_maskz_permutexvar_epi8(UINT64_MAX << (CELL_STEP - own), sources, x);
        crcs.of_cell[i] = share_of_crc(moved, CELL_STEPS - 1 - g->size / CELL_STEP);
    }
    return crcs;
}

CELL_TARGET HAM_INLINE void move_step(const cell_group *g, size_t step, open_crcs *crcs) {
    const size_t to_the_end = (CELL_STEPS - step) * CELL_STEP;
    if (to_the_end > g->size) return;
    UNROLLED
    for (size_t i = 0; i < g->count; i++) {
        const vec x = move_vector(g, i, g->size - to_the_end, key_at_the_end(g));
        crcs->of_cell[i] = v_xor(crcs->of_cell[i], share_of_crc(x, step));
        v_keep(crcs->of_cell[i]);
    }
}

/* Lane i has the sum for cell i. */
typedef vec closed_crcs;

CELL_TARGET HAM_INLINE closed_crcs finish_cells(const cell_group *g, const open_crcs *open) {
    (void)g;
    const vec *x = open->of_cell;
    const vec low =
        v_xor(_mm512_shuffle_i64x2(x[0], x[1], 0x44), _mm512_shuffle_i64x2(x[0], x[1], 0xEE));
    const vec high =
        v_xor(_mm512_shuffle_i64x2(x[2], x[3], 0x44), _mm512_shuffle_i64x2(x[2], x[3], 0xEE));
    return v_xor(_mm512_shuffle_i64x2(low, high, 0x88), _mm512_shuffle_i64x2(low, high, 0xDD));
}

/* One CRC step reduces 96 bits to 32. */
CELL_TARGET HAM_INLINE void crcs_of(closed_crcs closed, size_t count, uint32_t *crcs) {
    uint64_t sums[8], *stored = sums;
    v_store(sums, closed);
    HAM_OPAQUE(stored); /* loads are cheaper than taking the vector apart */
    UNROLLED
    for (size_t i = 0; i < count; i++)
        crcs[i] = (uint32_t)(crc_step(0, stored[2 * i]) ^ stored[2 * i + 1]);
}
