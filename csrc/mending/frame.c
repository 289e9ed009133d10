#include "ham_frame.h"

#include "../kernels/backend.h"
#include "ham_mend.h"

enum { BATCH = 64 }; /* cells that stay in the cache between their CRC and their copy */

static uint32_t tag(const ham_framing *framing, size_t cell) {
    return (framing->tag_seed + (uint32_t)cell) * 0x9E3779B1u;
}

void ham_frame_cells(const ham_backend *backend, const ham_framing *framing, size_t first,
                     size_t count, const uint8_t *cells, uint8_t *stored) {
    const size_t size = framing->cell_size;
    for (size_t start = 0; start < count; start += BATCH) {
        size_t end = HAM_MIN(start + BATCH, count);
        for (size_t i = start; i < end; i++)
            backend->copy_with_key(cells + i * size, stored + i * (size + 4), size, framing->key);
        uint32_t crcs[BATCH];
        backend->crc_cells(cells + start * size, size, end - start, crcs);
        for (size_t i = start; i < end; i++)
            store_le(stored + i * (size + 4) + size, crcs[i - start] ^ tag(framing, first + i), 4);
    }
}

void ham_unframe_cells(const ham_backend *backend, const ham_framing *framing, size_t first,
                       size_t count, const uint8_t *stored, uint8_t *cells, uint32_t *crcs,
                       uint8_t *states) {
    const size_t size = framing->cell_size;
    for (size_t start = 0; start < count; start += BATCH) {
        size_t end = HAM_MIN(start + BATCH, count);
        for (size_t i = start; i < end; i++, stored += size + 4) {
            backend->copy_with_key(stored, cells + i * size, size, framing->key);
            crcs[i] = (uint32_t)load_le(stored + size, 4) ^ tag(framing, first + i);
        }
        ham_check_cells(backend, cells + start * size, size, end - start, crcs + start,
                        states + start);
    }
}
