/* Output that will not stay in the cache is not worth reading first, as a plain store does. So it
 * is staged a piece at a time, and each piece is streamed out while the next is made. */
#ifndef HAM_OUTLET_H
#define HAM_OUTLET_H

#include <stdlib.h>

#include "layout.h"

enum {
    PIECE_CELLS = 64,
    STAGE_SIZE = PIECE_CELLS * (HAM_LARGEST_PACKED_CELL + CELL_CRC_SIZE) + 2 * CACHE_LINE
};

typedef struct {
    uint8_t *memory; /* for two pieces; NULL if the output is not streamed */
    size_t turn;
} outlet;

HAM_INLINE bool is_streamed(const ham_backend *backend, const ham_pack_layout *layout) {
    return layout->size > LEAVES_THE_CACHE && backend->cells->end_streaming &&
           layout->cell_size >= CACHE_LINE && HASH_BLOCK % layout->cell_size == 0;
}

HAM_INLINE outlet outlet_for(const ham_backend *backend, const ham_pack_layout *layout) {
    return (outlet){is_streamed(backend, layout) ? malloc(2 * STAGE_SIZE) : NULL, 0};
}

/* Where to make the piece that belongs at `to`: at the same place in a cache line. */
HAM_INLINE uint8_t *stage_for(outlet *out, uint8_t *to, size_t size) {
    if (!out->memory) return to;
    prefetch(to, 0), prefetch(to, size - 1); /* the lines that it shares with its neighbours */
    return (uint8_t *)on_a_cache_line(out->memory + out->turn++ % 2 * STAGE_SIZE) +
           (uintptr_t)to % CACHE_LINE;
}

/* Copies the ends of a piece, and returns the whole lines between them, for the next run. */
HAM_INLINE ham_lines send_piece(const uint8_t *staged, uint8_t *to, size_t size) {
    if (staged == to) return (ham_lines){NULL, NULL, 0};
    const size_t head = HAM_MIN(size, (0 - (uintptr_t)to) % CACHE_LINE),
                 tail = (size - head) % CACHE_LINE;
    memcpy(to, staged, head);
    memcpy(to + size - tail, staged + size - tail, tail);
    return (ham_lines){staged + head, to + head, (size - head) / CACHE_LINE};
}

HAM_INLINE void close_outlet(const ham_backend *backend, outlet *out) {
    if (out->memory) backend->cells->end_streaming();
    free(out->memory);
    out->memory = NULL;
}

#endif
