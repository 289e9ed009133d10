/* One segment of a packed stream, from one buffer into another. docs/format.md has the format.
 *
 * The input and the output must not overlap. All of these are safe to call from any thread. */
#ifndef HAM_PACK_H
#define HAM_PACK_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    HAM_MARKER_SIZE = 56,
    HAM_MARKER_HEAD_SIZE = 36,
    HAM_HASH_SIZE = 16,
    HAM_LARGEST_PACKED_CELL = 256
};

/* Zeros pad the `size` bytes of data to data_rows * stripes * cell_size,
 * There are 1 to 119 data rows, at least 1 stripe, and 1 to HAM_LARGEST_PACKED_CELL bytes a cell.
 */
typedef struct {
    size_t size, data_rows, stripes, cell_size;
} ham_pack_layout;

/* The bytes that the segment takes, with its markers. */
size_t ham_stored_size(const ham_pack_layout *layout);

/* Stores the segment. `head` is what its markers have before the digest, and gives the salt.
 * `data_hash` gets the XXH3-128 of the data, in canonical form.
 * It allocates up to a sixteenth of the data's size, and is false if it cannot. */
bool ham_pack_segment(const ham_backend *backend, const ham_pack_layout *layout,
                      const uint8_t *head, const uint8_t *data, uint8_t *stored,
                      uint8_t *data_hash);

/* Writes the markers again, for a head with the same salt. Threads can pack segments in any order,
 * and put in the links afterwards with this. */
void ham_write_markers(const ham_backend *backend, const ham_pack_layout *layout,
                       const uint8_t *head, const uint8_t *data_hash, uint8_t *stored);

/* The reverse, for a segment with no damage. True if the markers agree, every CRC is right
 * and the digest proves the data. What the markers' heads say is for the caller to check.
 * It stops soon after the first damage, and then `data` is of no use. */
bool ham_unpack_if_clean(const ham_backend *backend, const ham_pack_layout *layout,
                         const uint8_t *stored, uint8_t *data);

/* The same for a segment that may have damage, if no bytes were dropped or inserted. `marker` is
 * marker 0 as it should be. True if the digest proves the data, and then *mended is the size of the
 * cells and markers that held damage. It gives up if the last marker is not there, at a stripe that
 * it cannot mend, or for lack of memory: a sixteenth of the data's size, and under 2 MiB more. */
bool ham_unpack_in_place(const ham_backend *backend, const ham_pack_layout *layout,
                         const uint8_t *marker, const uint8_t *stored, uint8_t *data,
                         size_t *mended);

/* A whole stream, for data that fits one segment: with the usual 64 rows, under 48 MiB.
 * The layout of such a stream. False for more data, or for rows that are not 8 to 119. */
bool ham_lay_out_stream(size_t size, size_t data_rows, ham_pack_layout *layout);
/* Writes ham_stored_size(layout) bytes. False for lack of memory. */
bool ham_pack_stream(const ham_backend *backend, const ham_pack_layout *layout, const uint8_t *data,
                     uint8_t *stored);
/* Whether these bytes are exactly such a stream, with at most a few flips in its first marker.
 * Then `marker` gets that marker as it should be, for ham_unpack_in_place. */
bool ham_is_one_segment(const ham_backend *backend, const uint8_t *stream, size_t size,
                        ham_pack_layout *layout, uint8_t *marker);

#ifdef __cplusplus
}
#endif
#endif
