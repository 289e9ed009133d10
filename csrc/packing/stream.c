/* Streams of a single segment, which need nothing from outside the core. */
#include "layout.h"

enum { SMALLEST_STREAM = 920, MOST_DATA = 24 << 20, MOST_STORED = 72 * 1536 * 260 };
enum { SALTED_BYTES = 4096 };

static size_t in_parts(size_t size, size_t part) { return size ? (size - 1) / part + 1 : 1; }

bool ham_lay_out_stream(size_t size, size_t data_rows, ham_pack_layout *layout) {
    if (data_rows < HAM_PARITY_ROWS || data_rows > HAM_MOST_DATA_ROWS) return false;
    const size_t largest_cell = data_rows <= 16 ? 128 : HAM_LARGEST_PACKED_CELL;
    const size_t stripe_size = data_rows * largest_cell, rows = HAM_PARITY_ROWS + data_rows;
    const size_t usual_stripes =
        HAM_MIN(MOST_DATA / stripe_size, MOST_STORED / (rows * (largest_cell + CELL_CRC_SIZE)));
    if (size >= 2 * usual_stripes * stripe_size) return false;
    const size_t stripes = in_parts(size, stripe_size);
    *layout = (ham_pack_layout){size, data_rows, stripes, in_parts(size, data_rows * stripes)};
    const size_t stored = ham_stored_size(layout);
    if (stored < SMALLEST_STREAM) layout->cell_size += in_parts(SMALLEST_STREAM - stored, rows);
    return true;
}

/* All of the first marker's head but the salt. Version 1 has the usual rows, and states 0. */
static void write_head(const ham_pack_layout *layout, uint8_t *head) {
    const bool is_usual = layout->data_rows == HAM_DATA_ROWS;
    memset(head, 0, MARKER_SALT_AT);
    memcpy(head, MARKER_MAGIC, MARKER_VERSION_AT);
    head[MARKER_VERSION_AT] = is_usual ? 1 : 2;
    head[MARKER_IS_LAST_AT] = 1;
    head[MARKER_ROWS_AT] = is_usual ? 0 : (uint8_t)layout->data_rows;
    store_le(head + MARKER_SIZE_AT, layout->size, 4);
}

bool ham_pack_stream(const ham_backend *backend, const ham_pack_layout *layout, const uint8_t *data,
                     uint8_t *stored) {
    uint8_t head[HAM_MARKER_HEAD_SIZE], data_hash[HAM_HASH_SIZE];
    write_head(layout, head);
    const size_t salted = HAM_MIN(layout->size, SALTED_BYTES);
    hash_lanes state = ham_hash_start();
    backend->cells->hash(&(ham_blocks){data, hash_block_count(salted), &state, NULL});
    store_le(head + MARKER_SALT_AT, ham_hash_finish_64(&state, data, salted), 8);
    return ham_pack_segment(backend, layout, head, data, stored, data_hash);
}

/* Whether a marker's size and rows, taken at their word, give a stream of that size. */
static bool gives_layout(const uint8_t *marker, size_t size, ham_pack_layout *layout) {
    const size_t data_rows = marker[MARKER_ROWS_AT] ? marker[MARKER_ROWS_AT] : HAM_DATA_ROWS;
    return ham_lay_out_stream((size_t)load_le(marker + MARKER_SIZE_AT, 4), data_rows, layout) &&
           ham_stored_size(layout) == size;
}

bool ham_is_one_segment(const ham_backend *backend, const uint8_t *stream, size_t size,
                        ham_pack_layout *layout, uint8_t *marker) {
    /* With more, the segment may well start elsewhere. */
    enum { MOST_FLIPS_IN_THE_FIRST_MARKER = 2 };
    if (size < SMALLEST_STREAM || !(gives_layout(stream, size, layout) ||
                                    gives_layout(stream + size - HAM_MARKER_SIZE, size, layout)))
        return false;
    const uint8_t *sound = stream;
    for (size_t place = 1; !ham_marker_is_sound(backend, sound); place++) {
        if (place == marker_count(layout)) return false;
        sound = stream + marker_offset(layout, place);
    }
    if (!gives_layout(sound, size, layout)) return false;
    uint8_t head[MARKER_SALT_AT];
    write_head(layout, head);
    memcpy(marker, sound, HAM_MARKER_SIZE);
    memcpy(marker, MARKER_MAGIC, MARKER_VERSION_AT);
    if (marker[MARKER_PLACE_AT]) ham_place_marker(backend, marker, 0);
    return memcmp(marker, head, sizeof head) == 0 &&
           (memcmp(marker, stream, HAM_MARKER_SIZE) == 0 ||
            ham_marker_distance(marker, stream, MARKER_VERSION_AT) <=
                MOST_FLIPS_IN_THE_FIRST_MARKER);
}
