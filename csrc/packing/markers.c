/* The markers of one segment are alike but for their place and their CRC. */
#include "layout.h"

enum { MOST_MARKERS = MOST_BANDS + 1, FIELDS_SIZE = MARKER_CRC_AT - MARKER_VERSION_AT };

/* The CRC of the marker's fields, for each place. */
static void crcs_by_place(const ham_backend *backend, const uint8_t *marker, size_t count,
                          uint32_t *crcs) {
    uint8_t fields[MOST_MARKERS][FIELDS_SIZE];
    for (size_t place = 0; place < MOST_MARKERS; place++) {
        memcpy(fields[place], marker + MARKER_VERSION_AT, FIELDS_SIZE);
        fields[place][MARKER_PLACE_AT - MARKER_VERSION_AT] = (uint8_t)place;
    }
    backend->cells->crc(&fields[0][0], FIELDS_SIZE, count, crcs);
}

static void digest_of(const uint8_t *marker, const uint8_t *data_hash, uint8_t *digest) {
    uint8_t hashed[HAM_HASH_SIZE + MARKER_DIGEST_AT - MARKER_HASHED_AT];
    memcpy(hashed, data_hash, HAM_HASH_SIZE);
    memcpy(hashed + HAM_HASH_SIZE, marker + MARKER_HASHED_AT, MARKER_DIGEST_AT - MARKER_HASHED_AT);
    const hash_lanes state = ham_hash_start();
    ham_hash_finish(&state, hashed, sizeof hashed, digest);
}

size_t ham_stored_size(const ham_pack_layout *layout) {
    return marker_offset(layout, marker_count(layout) - 1) + HAM_MARKER_SIZE;
}

void ham_write_markers(const ham_backend *backend, const ham_pack_layout *layout,
                       const uint8_t *head, const uint8_t *data_hash, uint8_t *stored) {
    uint8_t marker[MARKER_CRC_AT];
    uint32_t crcs[MOST_MARKERS];
    memcpy(marker, head, MARKER_DIGEST_AT);
    digest_of(marker, data_hash, marker + MARKER_DIGEST_AT);
    crcs_by_place(backend, marker, marker_count(layout), crcs);
    for (size_t place = 0; place < marker_count(layout); place++) {
        uint8_t *copy = stored + marker_offset(layout, place);
        memcpy(copy, marker, sizeof marker);
        copy[MARKER_PLACE_AT] = (uint8_t)place;
        store_le(copy + MARKER_CRC_AT, crcs[place], 4);
    }
}

static uint32_t crc_of(const ham_backend *backend, const uint8_t *marker) {
    uint32_t crc;
    backend->cells->crc(marker + MARKER_VERSION_AT, FIELDS_SIZE, 1, &crc);
    return crc;
}

bool ham_marker_is_sound(const ham_backend *backend, const uint8_t *marker) {
    return crc_of(backend, marker) == load_le(marker + MARKER_CRC_AT, 4);
}

void ham_place_marker(const ham_backend *backend, uint8_t *marker, size_t place) {
    marker[MARKER_PLACE_AT] = (uint8_t)place;
    store_le(marker + MARKER_CRC_AT, crc_of(backend, marker), 4);
}

unsigned ham_marker_distance(const uint8_t *one, const uint8_t *other, size_t from) {
    unsigned flips = 0;
    for (size_t at = from; at < HAM_MARKER_SIZE; at += 8)
        flips += count_bits(load_le(one + at, 8) ^ load_le(other + at, 8));
    return flips;
}

size_t ham_count_damaged_markers(const ham_backend *backend, const ham_pack_layout *layout,
                                 const uint8_t *marker, const uint8_t *stored,
                                 unsigned *flips_in_last) {
    const size_t count = marker_count(layout);
    uint32_t crcs[MOST_MARKERS];
    crcs_by_place(backend, marker, count, crcs);
    size_t damaged = 0;
    *flips_in_last = 0;
    for (size_t place = 0; place < count; place++) {
        const uint8_t *copy = stored + marker_offset(layout, place);
        if (memcmp(copy, marker, MARKER_PLACE_AT) == 0 && copy[MARKER_PLACE_AT] == place &&
            memcmp(copy + MARKER_HASHED_AT, marker + MARKER_HASHED_AT,
                   MARKER_CRC_AT - MARKER_HASHED_AT) == 0 &&
            load_le(copy + MARKER_CRC_AT, 4) == crcs[place])
            continue;
        damaged++;
        if (place + 1 < count) continue;
        uint8_t right[HAM_MARKER_SIZE];
        ham_place_marker(backend, memcpy(right, marker, sizeof right), place);
        *flips_in_last = ham_marker_distance(copy, right, 0);
    }
    return damaged;
}

bool ham_marker_proves(const uint8_t *marker, const uint8_t *data_hash) {
    uint8_t digest[HAM_HASH_SIZE];
    digest_of(marker, data_hash, digest);
    return memcmp(digest, marker + MARKER_DIGEST_AT, sizeof digest) == 0;
}
