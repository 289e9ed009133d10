/* The primitives that need no more than AVX-512 F and BW. The including file defines TARGET. */
#define LANES 4
typedef __m512i vec;

#define load_lane(p) _mm_loadu_si128((const __m128i *)(p))

#define v_load _mm512_loadu_si512
#define v_store _mm512_storeu_si512
#define v_stream(p, x) _mm512_stream_si512((void *)(p), x)
#define v_stream_end _mm_sfence
#define v_table(p) _mm512_broadcast_i32x4(load_lane(p))
#define v_bytes(b) _mm512_set1_epi8((char)(b))
#define v_limbs(q) _mm512_set1_epi64((long long)(q))
#define v_and _mm512_and_si512
#define v_or _mm512_or_si512
#define v_xor _mm512_xor_si512
#define v_add _mm512_add_epi8
#define v_multiply _mm512_mullo_epi16
#define v_right _mm512_srli_epi64
#define v_left _mm512_slli_epi64
#define v_add64 _mm512_add_epi64
#define v_multiply32 _mm512_mul_epu32
#define v_swap_limbs(x) _mm512_alignr_epi8(x, x, 8)
#define v_lookup _mm512_shuffle_epi8
#define v_lookup_or_zero(table, i) v_lookup(table, _mm512_adds_epu8(i, v_bytes(0x70)))
#define v_select(mask, a, b) _mm512_ternarylogic_epi64(b, a, mask, 0xD8)
#define v_join_septets(x)                                                                          \
    _mm512_madd_epi16(_mm512_maddubs_epi16(v_limbs(0x8001800180018001), x),                        \
                      v_limbs(0x4000000140000001))
#define v_from_bits(mask) _mm512_maskz_mov_epi8(mask, v_bytes(1))
#define v_lowest_bits(x) _mm512_test_epi64_mask(x, v_limbs(1))
#define v_zip_low _mm512_unpacklo_epi8
#define v_zip_high _mm512_unpackhi_epi8
/* limbs 0 1 2 3 4 5 6 7 -> 0 4 1 5 2 6 3 7 */
#define v_before_zip(x) _mm512_permutexvar_epi64(_mm512_set_epi64(7, 3, 6, 2, 5, 1, 4, 0), x)
#define v_add_sums(sums, x) _mm512_add_epi64(sums, _mm512_sad_epu8(x, v_bytes(0)))
#define v_add16 _mm512_add_epi16
#define v_subtract16 _mm512_sub_epi16
#define v_max16 _mm512_max_epi16
#define v_widen(x) _mm512_srai_epi16(x, 8)
#define v_subtract32 _mm512_sub_epi32
#define v_max32 _mm512_max_epi32
#define v_min32 _mm512_min_epi32
#define v_zip32_low _mm512_unpacklo_epi32
#define v_zip32_high _mm512_unpackhi_epi32
#define as_floats _mm512_castsi512_ps
#define v_add_floats(a, b) _mm512_castps_si512(_mm512_add_ps(as_floats(a), as_floats(b)))
#define v_subtract_floats(a, b) _mm512_castps_si512(_mm512_sub_ps(as_floats(a), as_floats(b)))

TARGET HAM_INLINE vec v_byte_numbers(void) {
    return _mm512_set_epi64(0x3F3E3D3C3B3A3938, 0x3736353433323130, 0x2F2E2D2C2B2A2928,
                            0x2726252423222120, 0x1F1E1D1C1B1A1918, 0x1716151413121110,
                            0x0F0E0D0C0B0A0908, 0x0706050403020100);
}

TARGET HAM_INLINE uint64_t v_nonzero(vec x) { return _mm512_test_epi8_mask(x, x); }

TARGET HAM_INLINE vec v_load_lanes(const uint8_t *from, size_t stride) {
    vec x = v_table(from);
    x = _mm512_inserti32x4(x, load_lane(from + stride), 1);
    x = _mm512_inserti32x4(x, load_lane(from + 2 * stride), 2);
    return _mm512_inserti32x4(x, load_lane(from + 3 * stride), 3);
}

TARGET HAM_INLINE void v_store_lanes(uint8_t *to, size_t stride, vec x) {
    _mm_storeu_si128((__m128i *)to, _mm512_castsi512_si128(x));
    _mm_storeu_si128((__m128i *)(to + stride), _mm512_extracti32x4_epi32(x, 1));
    _mm_storeu_si128((__m128i *)(to + 2 * stride), _mm512_extracti32x4_epi32(x, 2));
    _mm_storeu_si128((__m128i *)(to + 3 * stride), _mm512_extracti32x4_epi32(x, 3));
}
