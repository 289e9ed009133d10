/* AVX-512 with VBMI, GFNI and carry-less multiplication: Ice Lake, Zen 4 and later. */
#include "backend.h"
#if HAM_X86
#include <immintrin.h>

#define TARGET HAM_TARGET("popcnt,avx512f,avx512bw,avx512vl,avx512vbmi,gfni")
#include "vector/avx512.h"

TARGET HAM_INLINE vec v_join(vec a, vec b, vec weights) {
    const vec even_bytes = _mm512_set_epi64(
        0x7E7C7A7876747270, 0x6E6C6A6866646260, 0x5E5C5A5856545250, 0x4E4C4A4846444240,
        0x3E3C3A3836343230, 0x2E2C2A2826242220, 0x1E1C1A1816141210, 0x0E0C0A0806040200);
    return _mm512_permutex2var_epi8(_mm512_maddubs_epi16(a, weights), even_bytes,
                                    _mm512_maddubs_epi16(b, weights));
}

#define HAS_GFNI
TARGET HAM_INLINE vec v_map(const ham_byte_map *map, vec x) {
    vec matrix = v_limbs(map->matrix);
    HAM_KEEP_IN_REGISTER(matrix); /* older clangs scale a broadcast operand's offset wrongly here */
    return _mm512_gf2p8affine_epi64_epi8(x, matrix, 0);
}

#include "vector/kernels.h"

#define CELL_TARGET                                                                                \
    HAM_TARGET(HAM_X86_CRC ",popcnt,avx512f,avx512bw,avx512vl,avx512vbmi,gfni,pclmul,vpclmulqdq")
#define v_upper_halves(x) _mm512_shuffle_epi32(x, 0xB1) /* which more ports can do */
#define HAS_CARRYLESS
#define NARROWER ham_avx512bw
#define crc_step _mm_crc32_u64
#include "cell_loops.h"
static const ham_cell_kernels cell_kernels = CELL_KERNELS;

const ham_backend ham_avx512 = {.name = "avx512",
                                .needs = HAM_FOR_AVX512,
                                .narrower = &NARROWER,
                                VECTOR_KERNELS,
                                .cells = &cell_kernels};
#endif
