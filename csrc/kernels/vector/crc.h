/* CRC-32C on a CPU's own instructions. The including file defines CRC_TARGET, and
 * crc_step(crc, limb) and crc_step_byte(crc, byte) with that attribute. */

/* The instruction has a latency of three, so independent cells run side by side. */
CRC_TARGET HAM_INLINE void crc_side_by_side(const uint8_t *cells, size_t cell_size, uint32_t *crcs,
                                            unsigned count) {
    uint64_t state[4] = {UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX};
    size_t at = 0;
    for (; at + 8 <= cell_size; at += 8) {
        UNROLLED
        for (unsigned i = 0; i < count; i++)
            state[i] = crc_step(state[i], load_le(cells + i * cell_size + at, 8));
    }
    UNROLLED
    for (unsigned i = 0; i < count; i++) {
        uint32_t crc = (uint32_t)state[i];
        for (size_t j = at; j < cell_size; j++) crc = crc_step_byte(crc, cells[i * cell_size + j]);
        crcs[i] = ~crc;
    }
}

CRC_TARGET static void crc_cells(const uint8_t *cells, size_t cell_size, size_t count,
                                 uint32_t *crcs) {
    size_t i = 0;
    for (; i + 4 <= count; i += 4) crc_side_by_side(cells + i * cell_size, cell_size, crcs + i, 4);
    for (; i < count; i++) crc_side_by_side(cells + i * cell_size, cell_size, crcs + i, 1);
}
