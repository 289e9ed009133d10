/* Stands in for the compiler's header, so that the AVX-512 kernels run through SIMDe on a CPU
 * without AVX-512. Only the two AVX-512 files are built with it. */
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <simde/x86/gfni.h>
#include <stdlib.h>

#undef HAM_TARGET
#define HAM_TARGET(features)
#undef HAM_KEEP_IN_REGISTER
#define HAM_KEEP_IN_REGISTER(vector) ((void)0)

#undef _mm512_stream_si512
static inline void _mm512_stream_si512(void *to, simde__m512i x) {
    if ((uintptr_t)to % 64) abort();
    simde_mm512_storeu_si512(to, x);
}

#ifndef _mm512_alignr_epi64
static inline simde__m512i _mm512_alignr_epi64(simde__m512i high, simde__m512i low, int count) {
    const simde__m512i both[2] = {low, high};
    return simde_mm512_loadu_si512((const char *)both + 8 * count);
}
#endif

#ifndef _mm512_alignr_epi8
static inline simde__m512i _mm512_alignr_epi8(simde__m512i high, simde__m512i low, int count) {
    const simde__m512i both[2] = {low, high};
    unsigned char bytes[64];
    for (int i = 0; i < 64; i++) {
        int from = i % 16 + count;
        bytes[i] = ((const unsigned char *)&both[from / 16])[i / 16 * 16 + from % 16];
    }
    return simde_mm512_loadu_si512(bytes);
}
#endif

#undef _mm512_madd_epi16 /* whose alias has the wrong arguments in some versions */
#define _mm512_madd_epi16 simde_mm512_madd_epi16

#undef _mm512_mask_shuffle_epi32
static inline simde__m512i _mm512_mask_shuffle_epi32(simde__m512i kept, unsigned mask,
                                                     simde__m512i x, int order) {
    uint32_t from[16], to[16];
    simde_mm512_storeu_si512(from, x);
    simde_mm512_storeu_si512(to, kept);
    for (int i = 0; i < 16; i++)
        if (mask >> i & 1) to[i] = from[i / 4 * 4 + (order >> i % 4 * 2 & 3)];
    return simde_mm512_loadu_si512(to);
}

#undef _mm512_shuffle_i64x2 /* without a mask, it moves the same 128-bit lanes */
#define _mm512_shuffle_i64x2 simde_mm512_shuffle_i32x4

#undef _mm512_shuffle_epi32
#define _mm512_shuffle_epi32(x, order) _mm512_mask_shuffle_epi32(x, 0xFFFF, x, order)

/* SIMDe's own is inlined, and takes minutes to compile. */
#undef _mm512_clmulepi64_epi128
__attribute__((noinline, unused)) static simde__m512i
_mm512_clmulepi64_epi128(simde__m512i x, simde__m512i y, int which) {
    uint64_t a[8], b[8], products[8] = {0};
    simde_mm512_storeu_si512(a, x);
    simde_mm512_storeu_si512(b, y);
    for (int lane = 0; lane < 8; lane += 2) {
        const uint64_t factor = a[lane + (which & 1)];
        for (uint64_t left = b[lane + (which >> 4 & 1)]; left; left &= left - 1) {
            const int bit = __builtin_ctzll(left);
            products[lane] ^= factor << bit;
            products[lane + 1] ^= factor >> 1 >> (63 - bit);
        }
    }
    return simde_mm512_loadu_si512(products);
}
