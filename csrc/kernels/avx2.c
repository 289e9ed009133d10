#include "backend.h"
#if HAM_X86
#include <immintrin.h>

#define TARGET HAM_TARGET("avx2,popcnt")
#define LANES 2
typedef __m256i vec;

#define load_lane(p) _mm_loadu_si128((const __m128i *)(p))

#define v_load(p) _mm256_loadu_si256((const vec *)(p))
#define v_store(p, x) _mm256_storeu_si256((vec *)(p), x)
#define v_stream(p, x) _mm256_stream_si256((vec *)(p), x)
#define v_stream_end _mm_sfence
#define v_table(p) _mm256_broadcastsi128_si256(load_lane(p))
#define v_bytes(b) _mm256_set1_epi8((char)(b))
#define v_limbs(q) _mm256_set1_epi64x((long long)(q))
#define v_and _mm256_and_si256
#define v_or _mm256_or_si256
#define v_xor _mm256_xor_si256
#define v_add _mm256_add_epi8
#define v_multiply _mm256_mullo_epi16
#define v_right _mm256_srli_epi64
#define v_left _mm256_slli_epi64
#define v_add64 _mm256_add_epi64
#define v_multiply32 _mm256_mul_epu32
#define v_swap_limbs(x) _mm256_shuffle_epi32(x, 0x4E)
#define v_lookup _mm256_shuffle_epi8
#define v_lookup_or_zero(table, i) v_lookup(table, _mm256_adds_epu8(i, v_bytes(0x70)))
#define v_select(mask, a, b) v_or(v_and(mask, a), _mm256_andnot_si256(mask, b))
#define v_join_septets(x)                                                                          \
    _mm256_madd_epi16(_mm256_maddubs_epi16(v_limbs(0x8001800180018001), x),                        \
                      v_limbs(0x4000000140000001))
#define v_lowest_bits(x) _mm256_movemask_pd(_mm256_castsi256_pd(v_left(x, 63)))
#define v_zip_low _mm256_unpacklo_epi8
#define v_zip_high _mm256_unpackhi_epi8
#define v_before_zip(x) _mm256_permute4x64_epi64(x, 0xD8) /* limbs 0 1 2 3 -> 0 2 1 3 */
#define v_nonzero(x) (~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(x, v_bytes(0))))
#define v_add_sums(sums, x) _mm256_add_epi64(sums, _mm256_sad_epu8(x, v_bytes(0)))
#define v_add16 _mm256_add_epi16
#define v_subtract16 _mm256_sub_epi16
#define v_max16 _mm256_max_epi16
#define v_widen(x) _mm256_srai_epi16(x, 8)
#define v_subtract32 _mm256_sub_epi32
#define v_max32 _mm256_max_epi32
#define v_min32 _mm256_min_epi32
#define v_zip32_low _mm256_unpacklo_epi32
#define v_zip32_high _mm256_unpackhi_epi32
#define as_floats _mm256_castsi256_ps
#define v_add_floats(a, b) _mm256_castps_si256(_mm256_add_ps(as_floats(a), as_floats(b)))
#define v_subtract_floats(a, b) _mm256_castps_si256(_mm256_sub_ps(as_floats(a), as_floats(b)))

TARGET HAM_INLINE vec v_load_lanes(const uint8_t *from, size_t stride) {
    return _mm256_inserti128_si256(_mm256_castsi128_si256(load_lane(from)),
                                   load_lane(from + stride), 1);
}

TARGET HAM_INLINE void v_store_lanes(uint8_t *to, size_t stride, vec x) {
    _mm_storeu_si128((__m128i *)to, _mm256_castsi256_si128(x));
    _mm_storeu_si128((__m128i *)(to + stride), _mm256_extracti128_si256(x, 1));
}

TARGET HAM_INLINE vec v_join(vec a, vec b, vec weights) {
    /* The pack works within lanes: limbs a0 b0 a1 b1 -> a0 a1 b0 b1. */
    vec packed =
        _mm256_packus_epi16(_mm256_maddubs_epi16(a, weights), _mm256_maddubs_epi16(b, weights));
    return _mm256_permute4x64_epi64(packed, 0xD8);
}

TARGET HAM_INLINE vec v_from_bits(uint64_t mask) {
    const vec eightfold = v_lookup(_mm256_set1_epi32((int)mask),
                                   _mm256_set_epi64x(3 * EACH_BYTE, 2 * EACH_BYTE, EACH_BYTE, 0));
    return _mm256_min_epu8(v_and(eightfold, v_limbs(0x8040201008040201)), v_bytes(1));
}

#include "vector/kernels.h"

#define CELL_TARGET HAM_TARGET(HAM_X86_CRC ",avx2,popcnt")
#define NARROWER ham_ssse3
#define crc_step _mm_crc32_u64
#include "cell_loops.h"
static const ham_cell_kernels cell_kernels = CELL_KERNELS;

const ham_backend ham_avx2 = {.name = "avx2",
                              .needs = HAM_FOR_AVX2,
                              .narrower = &NARROWER,
                              VECTOR_KERNELS,
                              .cells = &cell_kernels};
#endif
