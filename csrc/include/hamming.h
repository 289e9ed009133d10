/* The systematic (8,4) code, a word at a time. For buffers and other codes see ham_code.h.
 * Every function may be called from any thread at any time. */
#ifndef HAM_HAMMING_H
#define HAM_HAMMING_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { HAM_ERR = -1, HAM_OK = 0, HAM_ERR_OK = 1 } ham_rc;

/* Builds the tables. HAM_ERR only if memory runs out. */
ham_rc ham_init(void);
/* Makes ham_encode and ham_decode fail until the next ham_init. */
void ham_destroy(void);

/* HAM_ERR for a NULL, a value over 15, or a call before ham_init. */
ham_rc ham_encode(uint8_t data, uint8_t *code);
/* HAM_OK for a codeword and HAM_ERR_OK after correcting one flip. Two flips give HAM_ERR, with
 * the data bits as received in *data. Three flips look like one, and are "corrected" to wrong
 * data. Also HAM_ERR for a NULL or a call before ham_init. */
ham_rc ham_decode(uint8_t code, uint8_t *data);

#ifdef __cplusplus
}
#endif
#endif
