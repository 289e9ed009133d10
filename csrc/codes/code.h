/* The inside of a ham_code: a matrix, the plan for its shape, and the kernel that runs it. */
#ifndef HAM_CODE_INTERNAL_H
#define HAM_CODE_INTERNAL_H

#include "matrix.h"
#include "plane_plans.h"
#include "plans.h"

/* A code takes the first shape that fits it and that its back end has a kernel for. */
typedef enum {
    HAM_NIBBLES,
    HAM_CHECK_BYTE,
    HAM_WORD_PLANES,
    HAM_BLOCK_PLANES,
    HAM_LONG_WORDS /* which has no kernel, but only the word loops */
} ham_shape;

/* What a kernel codes in one go: whole words, which are whole bytes on both sides. */
typedef struct {
    size_t words, data_size, stream_size;
    size_t overrun;      /* the bytes past its last tile that a kernel may read or spoil */
    size_t fewest_words; /* for fewer, the word loops are quicker than padding a tile */
    uint8_t *blank;      /* the stream of a tile of zeros; NULL if that is all zeros too */
} ham_tile;

struct ham_code {
    const ham_backend *backend;
    ham_matrix matrix;
    ham_shape shape;
    ham_tile tile;
    union {
        ham_nibble_plan nibbles;
        ham_check_byte_plan check_byte;
        ham_word_plane_plan word_planes;
        ham_block_plane_plan block_planes;
    };
};

#endif
