/* Words that lie in arrays and not in a stream: with an element for each bit, or with an element
 * for each data word and its check bits apart. Arrays must not overlap. */
#ifndef HAM_ARRAYS_H
#define HAM_ARRAYS_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Aligned elements of 1, 2, 4 or 8 bytes. Read as unsigned integers, they are 0 or `one`, which
 * is 1 for single bytes. So floats and either byte order will do. */
typedef struct {
    const void *elements;
    unsigned width;
    uint64_t one;
} ham_bit_array;

typedef enum { HAM_ARRAY_DONE, HAM_ARRAY_NOT_BITS, HAM_ARRAY_NO_MEMORY } ham_array_rc;

/* Codes whole words, into a byte for each bit. The code must not be msb_first. `statuses` is as
 * for ham_decode_bits. Unless the result is HAM_ARRAY_DONE, the outputs are of no use. */
ham_array_rc ham_encode_bit_array(const ham_code *code, const ham_bit_array *data, size_t words,
                                  uint8_t *codewords);
ham_array_rc ham_decode_bit_array(const ham_code *code, const ham_bit_array *codewords,
                                  size_t words, uint8_t *data, int8_t *statuses);

/* Unsigned integers of 1, 2, 4 or 8 bytes, which need no alignment. */
typedef struct {
    void *elements;
    unsigned width;
    bool is_big_endian;
} ham_word_array;

/* Writes the check bits of `count` data words, for a code of up to 64 data bits. A word that is
 * narrower than that is shortened, and bits past the code's are ignored. `checks` must be wide
 * enough for the check bits. */
void ham_check_words(const ham_code *code, const ham_word_array *words,
                     const ham_word_array *checks, size_t count);

/* Mends one flip in each word or its check bits, in place, and writes to no other word.
 * `statuses` is a zeroed array that receives a ham_rc for each. */
void ham_correct_words(const ham_code *code, const ham_word_array *words,
                       const ham_word_array *checks, size_t count, int8_t *statuses);

#ifdef __cplusplus
}
#endif
#endif
