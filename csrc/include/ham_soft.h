/* Maximum-likelihood decoding from confidences, for any code with up to 8 check bits.
 *
 * A confidence is a log-likelihood ratio: positive for a 0, negative for a 1, zero for an erasure.
 * The result is the codeword for which the magnitudes that it contradicts have the least sum, in
 * doubles. An infinity outweighs all finite ones. Of equals, the smallest as an integer wins. */
#ifndef HAM_SOFT_H
#define HAM_SOFT_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { HAM_SOFT_INT8, HAM_SOFT_FLOAT, HAM_SOFT_DOUBLE } ham_soft_type;

typedef struct {
    uint32_t length;        /* bits in a word: at most 255 */
    const uint8_t *columns; /* of the check matrix: distinct, not 0, and 1 << i for check bit i */
    uint8_t inverted;       /* check bits that are stored complemented */
} ham_soft_code;

/* Reads `length` aligned confidences a word, and writes a byte for each of its data bits.
 * False, with an incomplete output, if it meets a NaN (errno is EDOM) or cannot allocate its 28 KiB
 * of working memory (ENOMEM). */
bool ham_decode_soft(const ham_backend *backend, const ham_soft_code *code, ham_soft_type type,
                     const void *confidences, size_t words, uint8_t *bits);

#ifdef __cplusplus
}
#endif
#endif
