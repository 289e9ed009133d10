/* Cells as a packed stream stores them: docs/format.md has the rest.
 *
 * A stored cell is its bytes XOR a repeating key, then its CRC-32C XOR a tag that depends on its
 * number. So a cell that is zeroed, out of place or from another segment fails its CRC. */
#ifndef HAM_FRAME_H
#define HAM_FRAME_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    size_t cell_size; /* a stored cell has 4 bytes more */
    uint64_t key;
    uint32_t tag_seed;
} ham_framing;

/* Stores `count` cells, numbered from `first`. */
void ham_frame_cells(const ham_backend *backend, const ham_framing *framing, size_t first,
                     size_t count, const uint8_t *cells, uint8_t *stored);

/* The reverse. `crcs` gets what each cell's CRC should be, and `states` is as for ham_check_cells.
 */
void ham_unframe_cells(const ham_backend *backend, const ham_framing *framing, size_t first,
                       size_t count, const uint8_t *stored, uint8_t *cells, uint32_t *crcs,
                       uint8_t *states);

#ifdef __cplusplus
}
#endif
#endif
