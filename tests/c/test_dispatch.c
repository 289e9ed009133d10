#include "../../csrc/kernels/backend.h"
#include "support.h"

static bool is_fastest(const char *name, uint32_t features) {
    return strcmp(ham_backend_among(features, 0)->name, name) == 0;
}

void test_dispatch(void) {
    CHECK(is_fastest("portable", 0) && !ham_backend_among(0, 2));
    for (size_t i = 0; ham_backend_among(UINT32_MAX, i); i++) {
        const ham_backend *backend = ham_backend_among(UINT32_MAX, i);
        CHECK(!backend->narrower || !(backend->narrower->needs & ~backend->needs));
    }
#if HAM_X86
    /* A virtual machine can hide any one feature. */
    CHECK(is_fastest("avx512", UINT32_MAX));
    CHECK(is_fastest("avx512bw", ~(uint32_t)HAM_HAS_GFNI));
    CHECK(is_fastest("avx512bw", ~(uint32_t)HAM_HAS_AVX512VBMI));
    CHECK(is_fastest("avx512bw", ~(uint32_t)HAM_HAS_VPCLMULQDQ));
    CHECK(ham_backend_among(HAM_FOR_SSE4_2, 0) == &ham_ssse3);
    CHECK(ham_backend_among(HAM_FOR_SSE4_2, 1) == &ham_portable);
    CHECK(ham_backend_among(HAM_HAS_SSSE3, 0) == &ham_ssse3_without_crc);
    CHECK(is_fastest("avx2", ~(uint32_t)HAM_HAS_AVX512VL));
    CHECK(is_fastest("ssse3", ~(uint32_t)HAM_HAS_AVX2));
    CHECK(is_fastest("ssse3", ~(uint32_t)HAM_HAS_SSE4_2));
    CHECK(is_fastest("portable", ~(uint32_t)HAM_HAS_SSSE3));
#endif
}
