/* What a CPU and its operating system offer, as a mask. Features do not nest, so each back end
 * lists all that it needs. */
#ifndef HAM_FEATURES_H
#define HAM_FEATURES_H

#include "ham_code.h"

enum {
    HAM_HAS_SSSE3 = 1 << 0,
    HAM_HAS_SSE4_2 = 1 << 1,
    HAM_HAS_POPCNT = 1 << 2,
    HAM_HAS_AVX2 = 1 << 3,
    HAM_HAS_AVX512F = 1 << 4,
    HAM_HAS_AVX512BW = 1 << 5,
    HAM_HAS_AVX512VL = 1 << 6,
    HAM_HAS_AVX512VBMI = 1 << 7,
    HAM_HAS_GFNI = 1 << 8,
    HAM_HAS_VPCLMULQDQ = 1 << 9,
    HAM_HAS_ARM_CRC = 1 << 10
};

/* A back end hands some work to narrower ones, so it needs their features too. */
enum {
    HAM_FOR_SSE4_2 = HAM_HAS_SSSE3 | HAM_HAS_SSE4_2,
    HAM_FOR_AVX2 = HAM_FOR_SSE4_2 | HAM_HAS_POPCNT | HAM_HAS_AVX2,
    /* Compilers use VL's encodings in any AVX-512 code. */
    HAM_FOR_AVX512BW = HAM_FOR_AVX2 | HAM_HAS_AVX512F | HAM_HAS_AVX512BW | HAM_HAS_AVX512VL,
    HAM_FOR_AVX512 = HAM_FOR_AVX512BW | HAM_HAS_AVX512VBMI | HAM_HAS_GFNI | HAM_HAS_VPCLMULQDQ
};

uint32_t ham_cpu_features(void);

/* The back ends that run with these features, fastest first. NULL past the last. */
const ham_backend *ham_backend_among(uint32_t features, size_t index);

#endif
