/* AVX-512 without VBMI and GFNI: Skylake to Cooper Lake. */
#include "backend.h"
#if HAM_X86
#include <immintrin.h>

#define TARGET HAM_TARGET("popcnt,avx512f,avx512bw,avx512vl")
#include "vector/avx512.h"

TARGET HAM_INLINE vec v_join(vec a, vec b, vec weights) {
    /* The pack works within lanes: limbs a0 b0 a1 b1 ... -> a0 a1 ... b0 b1 ... */
    vec packed =
        _mm512_packus_epi16(_mm512_maddubs_epi16(a, weights), _mm512_maddubs_epi16(b, weights));
    return _mm512_permutexvar_epi64(_mm512_set_epi64(7, 5, 3, 1, 6, 4, 2, 0), packed);
}

/* Encoding (8,4) is bound by its stores, and AVX2 runs it at a higher clock. */
#define ENCODES_BYTES_BY ham_avx2
#include "vector/kernels.h"

#define CELL_TARGET HAM_TARGET(HAM_X86_CRC ",popcnt,avx512f,avx512bw,avx512vl")
#define NARROWER ham_avx2
#define crc_step _mm_crc32_u64
#include "cell_loops.h"
static const ham_cell_kernels cell_kernels = CELL_KERNELS;

const ham_backend ham_avx512bw = {.name = "avx512bw",
                                  .needs = HAM_FOR_AVX512BW,
                                  .narrower = &NARROWER,
                                  VECTOR_KERNELS,
                                  .cells = &cell_kernels};
#endif
