/* The CRC-32C of many cells. The including file defines crc_step(crc, limb), and CELL_TARGET, the
 * function attribute that enables it. */

/* Takes the registers of `count` cells, `stride` apart, from byte `at` to their end. A CPU's CRC
 * instruction has a latency of three, so independent cells run side by side. */
CELL_TARGET HAM_INLINE void crc_finish_side_by_side(uint64_t *registers, size_t count,
                                                    const uint8_t *cells, size_t stride, size_t at,
                                                    size_t size) {
    for (; at + 8 <= size; at += 8) {
        UNROLLED
        for (size_t i = 0; i < count; i++)
            registers[i] = crc_step(registers[i], load_le(cells + i * stride + at, 8));
    }
    if (at == size) return;
    /* One more step does the last bytes: zeros before them would leave a register of 0 as it is. */
    const unsigned bits = 8 * (unsigned)(size - at);
    UNROLLED
    for (size_t i = 0; i < count; i++) {
        const uint8_t *cell = cells + i * stride;
        uint64_t rest = size < 8 ? load_le(cell, size) : load_le(cell + size - 8, 8) >> (64 - bits);
        registers[i] = crc_step(0, (rest ^ registers[i]) << (64 - bits)) ^ registers[i] >> bits;
    }
}

CELL_TARGET HAM_INLINE void crc_side_by_side(const uint8_t *cells, size_t cell_size, uint32_t *crcs,
                                             size_t count) {
    uint64_t registers[8];
    UNROLLED
    for (size_t i = 0; i < count; i++) registers[i] = UINT32_MAX;
    crc_finish_side_by_side(registers, count, cells, cell_size, 0, cell_size);
    UNROLLED
    for (size_t i = 0; i < count; i++) crcs[i] = ~(uint32_t)registers[i];
}

CELL_TARGET static void crc_cells(const uint8_t *cells, size_t cell_size, size_t count,
                                  uint32_t *crcs) {
    size_t i = 0;
    /* So many long cells would compete for the cache. */
    for (; IS_WORTH_COPIES && cell_size < 1024 && i + 8 <= count; i += 8)
        crc_side_by_side(cells + i * cell_size, cell_size, crcs + i, 8);
    for (; i + 4 <= count; i += 4) crc_side_by_side(cells + i * cell_size, cell_size, crcs + i, 4);
    for (; i < count; i++) crc_side_by_side(cells + i * cell_size, cell_size, crcs + i, 1);
}
