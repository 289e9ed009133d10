/* The inside of a ham_code: a matrix, the plan for its shape, and the back end that runs it. */
#ifndef HAM_CODE_INTERNAL_H
#define HAM_CODE_INTERNAL_H

#include "matrix.h"
#include "plans.h"

typedef enum { HAM_NIBBLES, HAM_CHECK_BYTE, HAM_SLICED, HAM_LONG_WORDS, HAM_SHAPES } ham_shape;

struct ham_code {
    const ham_backend *backend;
    ham_matrix matrix;
    ham_shape shape;
    union {
        ham_nibble_plan nibbles;
        ham_check_byte_plan check_byte;
        ham_sliced_plan sliced;
    };
};

#endif
