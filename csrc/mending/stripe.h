/* One stripe, copied out of its segment, and the evidence about its damage. */
#ifndef HAM_STRIPE_H
#define HAM_STRIPE_H

#include "crc_math.h"
#include "ham_mend.h"
#include "syndromes.h"

enum { HAM_MOST_GUESSES = 48, HAM_MOST_CANDIDATES = 11 };
enum { HAM_MOST_ROWS = HAM_MOST_DATA_ROWS + HAM_PARITY_ROWS };

typedef struct {
    /* Fixed for a cell size and a count of rows. */
    const ham_backend *backend;
    size_t size;
    unsigned rows; /* with the parity's, which come last */
    uint8_t columns[HAM_MOST_ROWS];
    uint32_t crc_of_zeros;
    uint32_t *residue_of_bit;
    crc_table bit_of_residue;
    /* A bit for the end of each residue in that table. Most look-ups fail, and stop here. */
    uint64_t *residue_filter;
    uint32_t filter_mask;

    /* The caller fills these four. A cell that is known to pass its CRC is not checked again. */
    uint8_t *cells;
    uint32_t expected[HAM_MOST_ROWS];
    bool has_crc[HAM_MOST_ROWS], is_sound[HAM_MOST_ROWS];

    /* Every flip keeps these up to date. They are all zero for a sound stripe. */
    uint32_t residues[HAM_MOST_ROWS]; /* each cell's CRC, XOR the expected one */
    ham_syndromes syndromes;
    bool is_touched[HAM_MOST_ROWS];

    unsigned round;
    /* As the round began. It ends with the first step that flips a bit. */
    uint8_t suspects[HAM_MOST_ROWS + 1];
    unsigned suspect_count;
    bool is_careful;              /* a rebuild that nothing would check waits for the other steps */
    bool doubtful[HAM_MOST_ROWS]; /* mended on the word of its CRC alone */
    bool has_pair[HAM_MOST_ROWS]; /* and that of two flips, which is more often wrong */
    bool is_guess;                /* a CRC alone vouches for several flips in some cell */
    bool crcs_mislead;            /* the suspects were few enough to rebuild, had they been all */
    /* The first bits of each cell that were flipped on the word of a column alone. */
    uint32_t guesses[HAM_MOST_ROWS][HAM_MOST_GUESSES], guess_counts[HAM_MOST_ROWS];
    uint8_t *errors; /* 8 rows of working memory */
    /* For step 7, and too big for a small thread's stack. */
    uint32_t candidates[HAM_MOST_ROWS][HAM_MOST_CANDIDATES + 1];
} ham_stripe;

void ham_row_columns(unsigned rows, uint8_t *columns);

/* On a zeroed stripe. Free it even if this fails. */
bool ham_stripe_init(ham_stripe *stripe, const ham_backend *backend, unsigned rows, size_t size);
void ham_stripe_free(ham_stripe *stripe);

/* True once every column and every CRC agrees. Otherwise the cells are of no use. */
bool ham_stripe_mend(ham_stripe *stripe);

#endif
