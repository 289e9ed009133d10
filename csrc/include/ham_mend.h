/* Mending: a SECDED code down the columns of a segment, and a CRC along each cell.
 *
 * A segment is up to 119 rows of data, usually 64, and 8 of parity. Rows are cut into cells,
 * numbered row by row, data first. The cells that stand one above the other are a stripe. Data row
 * i has the column x^(8+i) mod (x^8 + x^2 + x + 1), and parity row j has x^j, so any 8 adjacent
 * rows can be rebuilt.
 *
 * A stripe counts as mended when every column and every CRC agrees. Heavy damage can make that
 * true of wrong data, so check a strong hash before trusting the result. */
#ifndef HAM_MEND_H
#define HAM_MEND_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { HAM_DATA_ROWS = 64, HAM_PARITY_ROWS = 8, HAM_ROWS = 72, HAM_LARGEST_CELL = 65536 };
enum { HAM_MOST_DATA_ROWS = 119 }; /* the columns repeat after 127 */

enum {
    HAM_CELL_SOUND,
    HAM_CELL_NO_CRC, /* set by the caller where a CRC is lost; such a cell is always suspect */
    HAM_CELL_MENDED,
    HAM_CELL_GUESSED, /* changed, but on too little evidence to trust without the hash */
    HAM_CELL_BAD      /* suspect, in a stripe that could not be mended and is as it was */
};

typedef struct {
    uint8_t *data, *parity; /* their rows, each of stripes * cell_size bytes */
    size_t stripes;
    const uint32_t *crcs; /* the CRC-32C that each cell should have */
    uint8_t *states;      /* a HAM_CELL_ value for each cell; start from SOUND or NO_CRC */
} ham_segment;

/* Writes the 8 parity rows of 64 data rows. */
void ham_make_parity(const ham_backend *backend, const uint8_t *data, size_t row_size,
                     uint8_t *parity);

/* Tables and working memory for one cell size, and for one thread at a time. `crcs_in_line` says
 * that the CRCs were stored with no code of their own, and so are mended with their cells.
 * NULL for a size or a count of rows that is 0 or too large, or for lack of memory. */
typedef struct ham_mender ham_mender;
ham_mender *ham_mender_create_for_rows(const ham_backend *backend, size_t data_rows,
                                       size_t cell_size, bool crcs_in_line);
/* The same, for 64 data rows. */
ham_mender *ham_mender_create(const ham_backend *backend, size_t cell_size, bool crcs_in_line);
void ham_mender_delete(ham_mender *mender);

/* Of `count` cells in a row, marks as BAD the SOUND ones that fail their CRC. */
void ham_check_cells(const ham_backend *backend, const uint8_t *cells, size_t cell_size,
                     size_t count, const uint32_t *crcs, uint8_t *states);

/* Once all cells are checked, mends each stripe that has a suspect one. If the hash then disagrees,
 * call it again with `the_others`, for damage that a CRC misses still shows in the columns. */
void ham_mend_segment(ham_mender *mender, const ham_segment *segment, bool the_others);

/* The same for stripes [first, end) alone. Threads may share a segment, each with its own mender.
 */
void ham_mend_stripes(ham_mender *mender, const ham_segment *segment, bool the_others, size_t first,
                      size_t end);

/* Finds cells that have moved, by a CRC that rolls along a byte at a time. `crcs` is copied. A CRC
 * that is listed twice is never found, as it would not say which cell it is. count < 2^28. */
typedef struct ham_finder ham_finder;
ham_finder *ham_finder_create(const uint32_t *crcs, size_t count, size_t cell_size);
void ham_finder_delete(ham_finder *finder);

/* The offset of the first cell that lies wholly in `bytes`, and its index in *cell; or else -1. */
int64_t ham_find_cell(const ham_finder *finder, const uint8_t *bytes, size_t size, size_t *cell);

#ifdef __cplusplus
}
#endif
#endif
