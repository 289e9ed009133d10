/* One short word at a time, in nanoseconds. A code is linear, so a word's image is the XOR of its
 * nibbles' images, which a table holds. */
#ifndef HAM_WORD_TABLES_H
#define HAM_WORD_TABLES_H

#include "../codes/code.h"

enum { HAM_MOST_WORD_LIMBS = 4 };

/* Bit 0 first, and zeros past its length. */
typedef struct {
    uint64_t limb[HAM_MOST_WORD_LIMBS];
} ham_word;

typedef struct ham_word_tables ham_word_tables;

/* For a code that is not msb_first, and which must outlive the result. Free that with free().
 * NULL if its words are too long, or for lack of memory. */
ham_word_tables *ham_word_tables_create(const ham_code *code);

ham_word ham_encode_word(const ham_word_tables *tables, const ham_word *data);

typedef struct {
    ham_rc status;
    ham_word data;
    uint32_t syndrome;
    uint32_t slot; /* of the flip, with HAM_ERR_OK */
} ham_decoded_word;

ham_decoded_word ham_decode_word(const ham_word_tables *tables, const ham_word *codeword);

#endif
