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

enum { READS_IN_ORDER = true, IS_WORTH_A_THIRD_COPY = true, LONGEST_CELL = CELL_STEPS * CELL_STEP };

/* For each cell, four sums of 96 bits. */
typedef struct {
    vec of_cell[SIDE_BY_SIDE];
} open_crcs;

CELL_TARGET HAM_INLINE vec share_of_crc(vec x, size_t quarter) {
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
    const vec factors = v_load(powers[quarter]);
    return v_xor(_mm512_clmulepi64_epi128(x, factors, 0x00),
                 _mm512_clmulepi64_epi128(x, factors, 0x11));
}

CELL_TARGET HAM_INLINE open_crcs no_crcs_yet(void) {
    return (open_crcs){{v_limbs(0), v_limbs(0), v_limbs(0), v_limbs(0)}};
}

/* No product waits for another, so step i does all of cell i, and memory is read in order. */
CELL_TARGET HAM_INLINE void move_step(const cell_group *g, size_t cell, open_crcs *crcs) {
    if (cell >= g->count) return;
    const size_t own = g->size % CELL_STEP;
    vec sum = v_limbs(0);
    if (own) { /* the first vector's own bytes are moved up to its end, behind zeros */
        const vec sources = v_add(v_byte_numbers(), v_bytes((uint8_t)own));
        const vec x = move_vector(g, cell, 0, v_limbs(g->key));
        const vec moved =
            _mm512_maskz_permutexvar_epi8(UINT64_MAX << (CELL_STEP - own), sources, x);
        sum = share_of_crc(moved, CELL_STEPS - 1 - g->size / CELL_STEP);
    }
    UNROLLED
    for (size_t i = 0; i < CELL_STEPS; i++) {
        const size_t to_the_end = (CELL_STEPS - i) * CELL_STEP;
        if (to_the_end > g->size) continue;
        sum = v_xor(sum,
                    share_of_crc(move_vector(g, cell, g->size - to_the_end, key_at_the_end(g)), i));
        v_keep(sum);
    }
    crcs->of_cell[cell] = sum;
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
