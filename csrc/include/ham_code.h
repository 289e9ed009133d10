/* Any single-error-correcting code, over buffers.
 *
 * A ham_code is immutable and may be shared between threads. Input and output must not overlap;
 * neither needs any alignment, and no byte outside the stated sizes is read or written. */
#ifndef HAM_CODE_H
#define HAM_CODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "hamming.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How a word lies in a stream. It takes `slots` consecutive bits, each a check bit, padding, or
 * else the next data bit. A short last word leaves out the slots of the data bits it lacks.
 * `hamming-fast codes --c NAME` prints the layout of a named code, or of a matrix in a file. */
typedef struct {
    uint32_t data_bits;
    uint32_t check_bits; /* 2 to 32 */
    uint32_t slots;      /* data_bits + check_bits + at most 7 of padding */
    /* The check matrix, a column a slot: 0 for padding and 1 << i for check bit i. NULL means
     * Hamming's positional code, extended if it has one check bit more than it needs. */
    const uint32_t *columns;
    uint32_t inverted; /* check bits that are stored complemented */
    bool msb_first;    /* bit order within bytes, of the data and the stream alike */
} ham_layout;

typedef struct {
    uint64_t corrected;
    uint64_t uncorrected;
    uint64_t first_bad_word; /* meaningful when uncorrected is not 0 */
} ham_counts;

typedef struct ham_code ham_code;

/* The back ends that run on this CPU, fastest first. NULL past the last. */
const char *ham_backend_name(size_t index);

typedef struct ham_backend ham_backend;

/* NULL gives the fastest. Returns NULL for one that does not run here. */
const ham_backend *ham_backend_find(const char *name);

/* A NULL layout is the systematic (8,4) code, and a NULL backend the fastest. The layout is
 * copied. Returns NULL for an invalid layout, an unavailable back end, or lack of memory. */
ham_code *ham_code_create(const ham_layout *layout, const char *backend);
void ham_code_delete(ham_code *code);

typedef struct {
    char text[256]; /* one line of English, for people: the wording may change */
} ham_reason;

/* As ham_code_create, and says why the result is NULL. Otherwise the text is empty.
 * `reason` may be NULL. */
ham_code *ham_code_create_with_reason(const ham_layout *layout, const char *backend,
                                      ham_reason *reason);

/* Sizes are in bytes and below 2^55. */
uint64_t ham_encoded_size(const ham_code *code, uint64_t data_size);
/* False if no data encodes to this size. *data_size is then what the whole words hold. */
bool ham_decoded_size(const ham_code *code, uint64_t encoded_size, uint64_t *data_size);

/* Encodes data_bits bits: 8 * n for n bytes, which gives ham_encoded_size(code, n) bytes. */
void ham_encode_bits(const ham_code *code, const uint8_t *data, uint8_t *stream,
                     uint64_t data_bits);

/* The reverse: writes (data_bits + 7) / 8 bytes and sets *counts. Returns HAM_ERR if any word was
 * uncorrectable (its data bits pass through as received), else HAM_ERR_OK if any was corrected.
 * A word with more flips than the code detects may be miscorrected, and counts as corrected.
 * `statuses` is NULL, or a zeroed array that receives a ham_rc for each word. */
ham_rc ham_decode_bits(const ham_code *code, const uint8_t *stream, uint8_t *data,
                       uint64_t data_bits, ham_counts *counts, int8_t *statuses);

/* Up to 8 check bits for each of an array of words, for memories that keep them apart from the
 * data. Image i is `constant` XOR columns[b] for each set bit b of word i, counting from the lowest
 * bit of its first byte. False unless a word has 1, 2, 4 or 8 bytes. */
bool ham_map_words(const ham_backend *backend, const uint8_t *columns, uint8_t constant,
                   const uint8_t *words, unsigned width, size_t count, uint8_t *images);

/* Packs numbers that are each one bit into (count + 7) / 8 bytes, least significant bit first.
 * False if one of them is neither 0 nor 1. */
bool ham_pack_bits(const uint64_t *bits, size_t count, uint8_t *packed);

/* Asks for huge pages under a big buffer that is about to be filled for the first time. */
void ham_expect_fill(void *buffer, size_t size);

#ifdef __cplusplus
}
#endif
#endif
