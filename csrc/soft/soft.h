/* What the soft decoders share. */
#ifndef HAM_SOFT_INTERNAL_H
#define HAM_SOFT_INTERNAL_H

#include "../base/bits.h"
#include "ham_soft.h"

enum { HAM_SOFT_LONGEST = 255, HAM_SOFT_NOWHERE = 255 };

/* A hard decision is a byte: 0 or 1, or else this where the confidence is zero or NaN. */
enum { HAM_UNDECIDED = 0x80 };

typedef struct {
    unsigned length, data_bits;
    bool is_even; /* all codewords have one parity, so the distance is at least 4 */
    uint8_t inverted;
    uint8_t columns[HAM_SOFT_LONGEST + 8]; /* zeros after the last */
    uint8_t bit_of[256];                   /* by column, or HAM_SOFT_NOWHERE */
    unsigned run_count;                    /* of adjacent data bits */
    struct {
        uint8_t start, size;
    } runs[9];
} ham_soft_plan;

/* An (8,4) code of distance 4 is the Reed-Muller code RM(1,3) with its bits in some order, and a
 * (7,4) code is that with a bit left out. So one Hadamard transform of 8 inputs gives the
 * correlation with 8 codewords, and its negation that with their complements. A *candidate* is the
 * number of an output, plus 8 for the complement. */
typedef struct {
    unsigned length;
    uint8_t bit_at[8];    /* for each input; `length` for the one that a (7,4) word lacks */
    int8_t sign_at[8];    /* -1 for an inverted bit, and 0 for the lacking one */
    uint8_t data_of[16];  /* by candidate */
    uint8_t merit_of[16]; /* by candidate: 15 for the smallest codeword, down to 0 */
    uint8_t data_by_merit[16];
} ham_hadamard_plan;

typedef struct {
    double cost;
    uint64_t flips[(HAM_SOFT_LONGEST + 63) / 64];
} ham_soft_path;

/* The search's working memory, which is too big for a small thread's stack. */
typedef struct {
    ham_soft_path best[256], moved[256];
} ham_trellis;

void ham_plan_soft(const ham_soft_code *code, ham_soft_plan *plan);
bool ham_plan_hadamard(const ham_soft_plan *code, ham_hadamard_plan *plan);

/* Turns a word's hard decisions, with this syndrome, into its best codeword. The magnitudes are
 * finite, and so is their sum. */
void ham_search_word(const ham_soft_plan *plan, const double *magnitudes, uint8_t syndrome,
                     uint8_t *word, ham_trellis *trellis);

#endif
