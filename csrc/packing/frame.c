#include "frame.h"

#include "ham_mend.h"

/* The CRC of a cell that is `pattern` over and over. */
static uint32_t crc_of_pattern(const ham_backend *backend, uint64_t pattern, size_t size) {
    enum { PIECE = 256 };
    uint8_t bytes[PIECE];
    uint32_t crc = 0;
    for (size_t at = 0; at < size; at += PIECE) {
        for (size_t i = 0; i < PIECE; i += 8) store_le(bytes + i, pattern, 8);
        /* A CRC carries on from another if that is XORed into its first bytes. */
        store_le(bytes, pattern ^ crc, 8);
        size_t piece = HAM_MIN(PIECE, size - at);
        uint32_t beyond = piece < 4 ? crc >> 8 * piece : 0;
        backend->cells->crc(bytes, piece, 1, &crc);
        crc ^= beyond;
    }
    return crc;
}

static ham_cell_run run_of(const ham_framing *framing, uint32_t crc_bias) {
    return (ham_cell_run){
        .cell_size = framing->cell_size, .key = framing->key, .crc_bias = crc_bias};
}

ham_cell_run ham_run_to_store(const ham_backend *backend, const ham_framing *framing) {
    return run_of(framing, crc_of_pattern(backend, 0, framing->cell_size));
}

/* The kernel takes the CRC of the keyed bytes, and this bias takes the key out again. */
ham_cell_run ham_run_to_load(const ham_backend *backend, const ham_framing *framing) {
    return run_of(framing, crc_of_pattern(backend, framing->key, framing->cell_size));
}

void ham_frame_cells(const ham_backend *backend, const ham_framing *framing, size_t first,
                     size_t count, const uint8_t *cells, uint8_t *stored) {
    ham_cell_run run = ham_run_to_store(backend, framing);
    run.from = cells, run.to = stored, run.count = count, run.tag = cell_tag(framing, first);
    backend->cells->store(&run);
}

void ham_unframe_run(const ham_backend *backend, ham_cell_run *run, uint32_t *crcs,
                     uint8_t *states) {
    const size_t size = run->cell_size, count = run->count;
    const uint8_t *stored_crc = run->from + size;
    run->residues = crcs;
    backend->cells->load(run);
    uint32_t tag = run->tag;
    for (size_t i = 0; i < count; i++, stored_crc += size + CELL_CRC_SIZE, tag += CELL_TAG_STEP) {
        states[i] |= (uint8_t)(((crcs[i] != 0) & (states[i] == HAM_CELL_SOUND)) * HAM_CELL_BAD);
        crcs[i] = (uint32_t)load_le(stored_crc, CELL_CRC_SIZE) ^ tag;
    }
}

void ham_unframe_cells(const ham_backend *backend, const ham_framing *framing, size_t first,
                       size_t count, const uint8_t *stored, uint8_t *cells, uint32_t *crcs,
                       uint8_t *states) {
    enum { BATCH = 64 }; /* cells that are still in the cache when their CRCs are read again */
    const size_t size = framing->cell_size;
    ham_cell_run run = ham_run_to_load(backend, framing);
    run.from_ahead = run.to_ahead = PREFETCH_DISTANCE;
    for (size_t start = 0; start < count; start += BATCH) {
        run.from = stored + start * (size + CELL_CRC_SIZE), run.to = cells + start * size;
        run.count = HAM_MIN(BATCH, count - start), run.tag = cell_tag(framing, first + start);
        ham_unframe_run(backend, &run, crcs + start, states + start);
    }
}
