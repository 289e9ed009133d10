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
enum { LEAVES_THE_CACHE = 8 << 20 }; /* and more than this is read from memory in each pass */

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

/* Cells are numbered as they are stored. A segment has fewer than 2^32, and that divides faster. */
HAM_INLINE size_t markers_before(const ham_pack_layout *layout, size_t cell) {
    return (uint32_t)cell / (uint32_t)(band_rows(layout) * layout->stripes) + 1;
}

HAM_INLINE size_t cell_offset(const ham_pack_layout *layout, size_t cell) {
    return markers_before(layout, cell) * HAM_MARKER_SIZE +
           cell * (layout->cell_size + CELL_CRC_SIZE);
}

HAM_INLINE size_t cells_to_marker(const ham_pack_layout *layout, size_t cell) {
    return HAM_MIN(markers_before(layout, cell) * band_rows(layout), row_count(layout)) *
               layout->stripes -
           cell;
}

HAM_INLINE ham_framing framing_of(const ham_pack_layout *layout, uint64_t salt) {
    return (ham_framing){layout->cell_size, salt, (uint32_t)(salt >> 32)};
}

HAM_INLINE uint64_t marker_salt(const uint8_t *marker) {
    return load_le(marker + MARKER_SALT_AT, 8);
}

/* How many stored markers differ from `marker` with their own place and a right CRC. */
size_t ham_count_damaged_markers(const ham_backend *backend, const ham_pack_layout *layout,
                                 const uint8_t *marker, const uint8_t *stored,
                                 unsigned *flips_in_last);
/* Whether its CRC is right. */
bool ham_marker_is_sound(const ham_backend *backend, const uint8_t *marker);
bool ham_marker_proves(const uint8_t *marker, const uint8_t *data_hash);
/* Gives a marker another place, and its CRC. */
void ham_place_marker(const ham_backend *backend, uint8_t *marker, size_t place);
/* The count of bits in which two markers differ, from byte `from` on. */
unsigned ham_marker_distance(const uint8_t *one, const uint8_t *other, size_t from);

/* Unpacks the cells and hashes the data. It stops soon after the first CRC that fails. */
bool ham_unpack_clean_cells(const ham_backend *backend, const ham_pack_layout *layout,
                            uint64_t salt, const uint8_t *stored, uint8_t *data,
                            uint8_t *data_hash);

#endif
