/* The plans for any short word. Both turn a tile into *planes*: vectors that hold the same byte of
 * many records, so that one instruction does the same thing to every record. */
#ifndef HAM_PLANE_PLANS_H
#define HAM_PLANE_PLANS_H

#include "plans.h"

/* For up to 8 check bits, a table says where each syndrome's flip is: at data bit i, it has
 * i + HAM_FLIP_IN_DATA. */
enum { HAM_FLIP_NOT_IN_DATA = 0, HAM_FLIP_IN_DATA = 8, HAM_FLIP_UNKNOWN = 255 };
typedef struct {
    uint8_t of_syndrome[256];
    uint8_t bit[16]; /* the mask of bit i of a byte, in the code's order, and then zeros */
} ham_flip_table;

void ham_tabulate_flips(const ham_matrix *matrix, ham_flip_table *table);

/* Block planes. A record is a block of words that fills whole bytes on both sides.
 *
 * The data bits in one byte of the stream are neighbours in the data too. So they lie in at most
 * two data bytes, and at different places in them, and one "rotated" byte can hold them all:
 *
 *     stream   f e P d c b P a        (P is a check bit)
 *     rotated  d c b a . . f e
 *     data     d c b a . . . .   . . . . . . f e
 */
enum { HAM_MAX_BLOCK_SIZE = 2080, HAM_MAX_BLOCK_WORDS = 256 };

typedef struct {
    uint8_t in_first;     /* the rotated bits that belong to the first of the two data bytes */
    bool fills_first;     /* then the next stream byte starts in the second */
    uint8_t later_starts; /* how many words start in this byte, after its first bit */
    bool ends_word;       /* with its last bit */
} ham_stream_byte;

/* XORs a byte of one word's check bits into a byte of the stream. */
typedef struct {
    ham_byte_map map;
    uint32_t sum, stream; /* planes: a word has sum_size of the first kind */
} ham_placement;

typedef struct {
    uint32_t words, data_size, stream_size; /* of a block; both sizes are at least 16 */
    uint32_t sum_size;                      /* the bytes of a word's checks, or its syndrome */
    ham_stream_byte *bytes;
    /* For each stream byte, a map that moves its data, and sum_size maps for each of its
     * 1 + later_starts words. Encoding maps the rotated byte, and decoding the stream's. */
    ham_byte_map *encoding, *decoding;
    ham_placement *placements;
    uint32_t placement_count;
    ham_flip_table flips;
} ham_block_plane_plan;

/* Word planes, for GFNI. A record is a word, and a tile is 8 blocks of 8 words. Lane l of a plane,
 * 64 bits wide, has word l of each block. Those words all start at the same bit of a byte, and GFNI
 * takes a matrix for each lane, so the matrices absorb that offset and the bit order.
 *
 * "Byte j" of a word is its bits 8j to 8j + 7, each at the place in a byte that it has in memory.
 */
enum { HAM_MAX_WORD_PLANES = 32, HAM_MAX_END_PLANES = 10 };

/* There is a kernel for each of these: the planes of the stream and of the data, and the first
 * plane in which it looks for a word's last 8 bits. A code takes the first that has room. */
#define HAM_WORD_PLANE_SIZES(X)                                                                    \
    X(2, 1, 0)                                                                                     \
    X(2, 2, 0)                                                                                     \
    X(3, 2, 0)                                                                                     \
    X(4, 4, 1)                                                                                     \
    X(5, 4, 2)                                                                                     \
    X(8, 8, 3)                                                                                     \
    X(9, 8, 6)                                                                                     \
    X(12, 12, 7)                                                                                   \
    X(16, 16, 10)                                                                                  \
    X(24, 24, 14)                                                                                  \
    X(32, 31, 22)

typedef struct {
    uint64_t lane[8];
} ham_lanes;

/* How words lie in the data, or in the stream. */
typedef struct {
    uint8_t gather[4][64], scatter[4][64]; /* permutations from memory to rows, and back */
    ham_lanes from_start;                  /* the places in a byte from a word's first bit on */
    ham_lanes last_bits[HAM_MAX_END_PLANES];
} ham_word_side;

typedef struct {
    ham_lanes own;                  /* the bits of data byte j that lie in stream byte j */
    ham_lanes to_data, to_syndrome; /* matrices, on stream byte j */
    ham_lanes to_stream;            /* on the data bits of stream byte j */
    ham_lanes to_checks;            /* on data byte j */
    ham_lanes from_checks;          /* on the check bits, into stream byte j */
    uint8_t has_flip[64]; /* 255 at an eighth of the flip table's entries for data byte j */
} ham_word_byte;

typedef struct {
    ham_word_side data, stream;
    ham_lanes data_offset; /* the bit of a byte at which a word's data starts */
    ham_word_byte bytes[HAM_MAX_WORD_PLANES];
    ham_flip_table flips;
} ham_word_plane_tables;

typedef struct {
    unsigned size_number;          /* in HAM_WORD_PLANE_SIZES */
    uint32_t bytes_with_checks;    /* a bit for each byte of a word */
    ham_word_plane_tables *tables; /* on a cache line, within `memory` */
    void *memory;
} ham_word_plane_plan;

/* Up to 8 planes come from so many rows, each with whole blocks: a power of two. */
HAM_INLINE unsigned ham_rows_for(unsigned planes) {
    return planes > 4 ? 8 : planes > 2 ? 4 : planes;
}

/* Each returns false if the code does not have its shape, or for lack of memory. */
bool ham_plan_block_planes(const ham_matrix *matrix, ham_block_plane_plan *plan);
bool ham_plan_word_planes(const ham_matrix *matrix, ham_word_plane_plan *plan);
void ham_free_block_planes(ham_block_plane_plan *plan);
void ham_free_word_planes(ham_word_plane_plan *plan);

#endif
