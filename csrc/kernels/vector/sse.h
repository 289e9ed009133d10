/* The primitives that need no more than SSSE3. */
#define TARGET HAM_TARGET("ssse3")
#define LANES 1
typedef __m128i vec;

#define v_load(p) _mm_loadu_si128((const vec *)(p))
#define v_store(p, x) _mm_storeu_si128((vec *)(p), x)
#define v_stream(p, x) _mm_stream_si128((vec *)(p), x)
#define v_stream_end _mm_sfence
#define v_load_lanes(p, stride) v_load(p)
#define v_store_lanes(p, stride, x) v_store(p, x)
#define v_table v_load
#define v_bytes(b) _mm_set1_epi8((char)(b))
#define v_limbs(q) _mm_set1_epi64x((long long)(q))
#define v_and _mm_and_si128
#define v_or _mm_or_si128
#define v_xor _mm_xor_si128
#define v_add _mm_add_epi8
#define v_multiply _mm_mullo_epi16
#define v_right _mm_srli_epi64
#define v_left _mm_slli_epi64
#define v_add64 _mm_add_epi64
#define v_multiply32 _mm_mul_epu32
#define v_swap_limbs(x) _mm_shuffle_epi32(x, 0x4E)
#define v_lookup _mm_shuffle_epi8
#define v_lookup_or_zero(table, i) v_lookup(table, _mm_adds_epu8(i, v_bytes(0x70)))
#define v_select(mask, a, b) v_or(v_and(mask, a), _mm_andnot_si128(mask, b))
#define v_join_septets(x)                                                                          \
    _mm_madd_epi16(_mm_maddubs_epi16(v_limbs(0x8001800180018001), x), v_limbs(0x4000000140000001))
#define v_lowest_bits(x) _mm_movemask_pd(_mm_castsi128_pd(v_left(x, 63)))
#define v_zip_low _mm_unpacklo_epi8
#define v_zip_high _mm_unpackhi_epi8
#define v_before_zip(x) (x)
#define v_join(a, b, w) _mm_packus_epi16(_mm_maddubs_epi16(a, w), _mm_maddubs_epi16(b, w))
#define v_nonzero(x) ((uint16_t)~_mm_movemask_epi8(_mm_cmpeq_epi8(x, v_bytes(0))))
#define v_add_sums(sums, x) _mm_add_epi64(sums, _mm_sad_epu8(x, v_bytes(0)))
#define v_add16 _mm_add_epi16
#define v_subtract16 _mm_sub_epi16
#define v_max16 _mm_max_epi16
#define v_widen(x) _mm_srai_epi16(x, 8)
#define v_subtract32 _mm_sub_epi32
#define swap_if_greater(a, b) v_and(_mm_cmpgt_epi32(a, b), v_xor(a, b))
#define v_max32(a, b) v_xor(b, swap_if_greater(a, b))
#define v_min32(a, b) v_xor(a, swap_if_greater(a, b))
#define v_zip32_low _mm_unpacklo_epi32
#define v_zip32_high _mm_unpackhi_epi32
#define as_floats _mm_castsi128_ps
#define v_add_floats(a, b) _mm_castps_si128(_mm_add_ps(as_floats(a), as_floats(b)))
#define v_subtract_floats(a, b) _mm_castps_si128(_mm_sub_ps(as_floats(a), as_floats(b)))

TARGET HAM_INLINE vec v_from_bits(uint64_t mask) {
    const vec eightfold = v_lookup(_mm_cvtsi32_si128((int)mask), _mm_set_epi64x(EACH_BYTE, 0));
    return _mm_min_epu8(v_and(eightfold, v_limbs(0x8040201008040201)), v_bytes(1));
}
