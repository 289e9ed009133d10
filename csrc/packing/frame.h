/* How the key and the tags of ham_frame.h go into a kernel's run. */
#ifndef HAM_PACKING_FRAME_H
#define HAM_PACKING_FRAME_H

#include "../kernels/backend.h"
#include "ham_frame.h"

enum { PREFETCH_DISTANCE = 4096 }; /* where cells are read in order */

/* With no cells yet. */
ham_cell_run ham_run_to_store(const ham_backend *backend, const ham_framing *framing);
ham_cell_run ham_run_to_load(const ham_backend *backend, const ham_framing *framing);

/* Loads a run's cells, with `crcs` and `states` as for ham_unframe_cells. */
void ham_unframe_run(const ham_backend *backend, ham_cell_run *run, uint32_t *crcs,
                     uint8_t *states);

HAM_INLINE uint32_t cell_tag(const ham_framing *framing, size_t cell) {
    return (framing->tag_seed + (uint32_t)cell) * CELL_TAG_STEP;
}

#endif
