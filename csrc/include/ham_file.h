/* File loops over descriptors. They use constant memory, carry on after short reads, short
 * writes and EINTR, and write each whole block as soon as it has arrived. */
#ifndef HAM_FILE_H
#define HAM_FILE_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    HAM_FILE_DONE,
    HAM_FILE_TRUNCATED, /* no data encodes to the input's size; its whole words were decoded */
    HAM_FILE_READ_FAILED,
    HAM_FILE_WRITE_FAILED,
    HAM_FILE_NO_MEMORY
} ham_file_rc;

/* A part of two seekable files. Threads can each take one, if it starts on a block boundary
 * (a multiple of 8 words is always one). */
typedef struct {
    uint64_t in_offset;
    uint64_t in_size;
    uint64_t out_offset;
} ham_file_range;

typedef struct {
    uint64_t bytes_read;
    uint64_t bytes_written;
    ham_counts counts;
    int error; /* errno, after a failed read or write */
} ham_file_stats;

/* With a NULL range they run from the descriptors' positions to the end of the input.
 * Uncorrectable words do not stop decoding: look at stats->counts. */
ham_file_rc ham_encode_file(const ham_code *code, int in, int out, const ham_file_range *range,
                            ham_file_stats *stats);
ham_file_rc ham_decode_file(const ham_code *code, int in, int out, const ham_file_range *range,
                            ham_file_stats *stats);

#ifdef __cplusplus
}
#endif
#endif
