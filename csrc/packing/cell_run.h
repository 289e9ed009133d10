/* The kernels of packing and mending, and the work that one call does: some cells that lie side by
 * side in a row.
 *
 * CRCs leave much of a CPU idle, so a kernel does two other jobs in the same loop, on whatever
 * bytes it is given: it hashes blocks, and sends output past the cache. */
#ifndef HAM_CELL_RUN_H
#define HAM_CELL_RUN_H

#include "hash.h"

enum { CELL_CRC_SIZE = 4 };
#define CELL_TAG_STEP 0x9E3779B1u

typedef struct {
    const uint8_t *from;
    size_t count;
    hash_lanes *state; /* which the blocks are folded into; or NULL, and then */
    hash_lanes *sums;  /* this gets the sum of each */
} ham_blocks;

/* Whole cache lines of `to`. */
typedef struct {
    const uint8_t *from;
    uint8_t *to;
    size_t count;
} ham_lines;

typedef struct {
    size_t cell_size, count;
    const uint8_t *from; /* plain cells to store, or stored cells to load */
    uint8_t *to;
    size_t from_ahead, to_ahead; /* how far on, modulo the address space, to prefetch; or 0 */

    uint64_t key;
    uint32_t tag;       /* of the first cell */
    uint32_t crc_bias;  /* a cell's CRC is this XOR the CRC, from a register of 0, of `from` */
    uint32_t *residues; /* loading only: for each cell, 0 if its CRC is right */

    ham_blocks blocks; /* in loading, they may reach into what the run writes to `to` */
    ham_lines lines;   /* of an earlier run; only for kernels that have end_streaming */
} ham_cell_run;

/* Some rows, and the 8 rows of parity that they are added to. */
typedef struct {
    const uint8_t *const *rows;
    size_t count; /* a multiple of 8 */
    size_t size;  /* of each row, and from one row of the parity to the next */
    size_t ahead; /* as above */
    uint8_t *parity;
    bool is_first; /* then the parity starts from zero */
} ham_division;

typedef struct {
    void (*crc)(const uint8_t *cells, size_t cell_size, size_t count, uint32_t *crcs);
    void (*store)(const ham_cell_run *run);
    void (*load)(const ham_cell_run *run);
    void (*hash)(const ham_blocks *blocks);
    void (*fold_sums)(hash_lanes *state, const hash_lanes *sums, size_t count);
    /* The parity is the remainder of a long division: of the data rows, as a polynomial times x^8,
     * by x^8 + x^2 + x + 1. So calls take the rows from the last group to the first. */
    void (*divide)(const ham_division *division);
    /* Makes streamed lines visible to other threads. NULL where streaming does not pay. */
    void (*end_streaming)(void);
    bool reads_in_order; /* a run of cells, so that the CPU's own prefetcher can follow it */
} ham_cell_kernels;

#endif
