#include "ham_frame.h"

#include "../kernels/backend.h"

static uint32_t tag(const ham_framing *framing, size_t cell) {
    return (framing->tag_seed + (uint32_t)cell) * 0x9E3779B1u;
}

static void copy_with_key(const uint8_t *restrict from, uint8_t *restrict to, size_t size,
                          uint64_t key) {
    size_t limbs = size / 8, rest = size % 8;
    for (size_t i = 0; i < limbs; i++) store_le(to + 8 * i, load_le(from + 8 * i, 8) ^ key, 8);
    if (rest) store_le(to + 8 * limbs, load_le(from + 8 * limbs, rest) ^ key, rest);
}

void ham_frame_cells(const ham_backend *backend, const ham_framing *framing, size_t first,
                     size_t count, const uint8_t *cells, uint8_t *stored) {
    enum { BATCH = 256 }; /* still in the cache when it is copied */
    const size_t size = framing->cell_size;
    uint32_t crcs[BATCH];
    for (size_t i = 0; i < count; i++, cells += size, stored += size + 4) {
        if (i % BATCH == 0) backend->crc_cells(cells, size, HAM_MIN(BATCH, count - i), crcs);
        copy_with_key(cells, stored, size, framing->key);
        store_le(stored + size, crcs[i % BATCH] ^ tag(framing, first + i), 4);
    }
}

void ham_unframe_cells(const ham_framing *framing, size_t first, size_t count,
                       const uint8_t *stored, uint8_t *cells, uint32_t *crcs) {
    const size_t size = framing->cell_size;
    for (size_t i = 0; i < count; i++, cells += size, stored += size + 4) {
        copy_with_key(stored, cells, size, framing->key);
        crcs[i] = (uint32_t)load_le(stored + size, 4) ^ tag(framing, first + i);
    }
}
