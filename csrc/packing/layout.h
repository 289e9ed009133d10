/* Where the markers and rows of a stored segment lie. The parity rows are rows 0 to 7. */
#ifndef HAM_PACKING_LAYOUT_H
#define HAM_PACKING_LAYOUT_H

#include "frame.h"
#include "ham_mend.h"
#include "ham_pack.h"

enum { MOST_BANDS = 9 }; /* a band is the rows between two markers */
#define MARKER_MAGIC "\x89HPK\r\n\x1A\n"
enum {
    MARKER_VERSION_AT = 8,
    MARKER_PLACE_AT = 9,
    MARKER_HASHED_AT = 10,
    MARKER_IS_LAST_AT = 10,
    MARKER_ROWS_AT = 11,
    MARKER_SIZE_AT = 12,
    MARKER_SALT_AT = 28,
    MARKER_DIGEST_AT = HAM_MARKER_HEAD_SIZE,
    MARKER_CRC_AT = 52
};
enum { STAYS_IN_CACHE = 384 << 10 }; /* for so little data, prefetching costs more than it saves */

HAM_INLINE size_t stored_row_size(const ham_pack_layout *layout) {
    return layout->stripes * (layout->cell_size + CELL_CRC_SIZE);
}

HAM_INLINE size_t row_count(const ham_pack_layout *layout) {
    return HAM_PARITY_ROWS + layout->data_rows;
}

HAM_INLINE size_t band_rows(const ham_pack_layout *layout) {
    return (row_count(layout) + MOST_BANDS - 1) / MOST_BANDS;
}

HAM_INLINE size_t marker_count(const ham_pack_layout *layout) {
    return (row_count(layout) + band_rows(layout) - 1) / band_rows(layout) + 1;
}

HAM_INLINE size_t marker_offset(const ham_pack_layout *layout, size_t place) {
    return place * HAM_MARKER_SIZE +
           HAM_MIN(place * band_rows(layout), row_count(layout)) * stored_row_size(layout);
}

HAM_INLINE void find_rows(const ham_pack_layout *layout, size_t *offsets) {
    for (size_t row = 0, at = 0, band_end = 0; row < row_count(layout); row++) {
        if (row == band_end) at += HAM_MARKER_SIZE, band_end += band_rows(layout);
        offsets[row] = at;
        at += stored_row_size(layout);
    }
}

HAM_INLINE ham_framing framing_of(const ham_pack_layout *layout, uint64_t salt) {
    return (ham_framing){layout->cell_size, salt, (uint32_t)(salt >> 32)};
}

HAM_INLINE uint64_t marker_salt(const uint8_t *marker) {
    return load_le(marker + MARKER_SALT_AT, 8);
}

/* Whether each marker is the first one, with its own place and a right CRC. */
bool ham_markers_are_alike(const ham_backend *backend, const ham_pack_layout *layout,
                           const uint8_t *stored);
bool ham_marker_proves(const uint8_t *marker, const uint8_t *data_hash);

#endif
