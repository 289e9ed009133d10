#include "backend.h"
#if HAM_ARM
#include <arm_neon.h>

#define TARGET /* every AArch64 CPU has NEON */
#define LANES 1
typedef uint8x16_t vec;

#define as_limbs vreinterpretq_u64_u8
#define as_bytes vreinterpretq_u8_u64

#define v_load vld1q_u8
#define v_store vst1q_u8
#define v_stream vst1q_u8 /* these cores detect streaming writes by themselves */
#define v_stream_end() ((void)0)
#define v_load_lanes(p, stride) v_load(p)
#define v_store_lanes(p, stride, x) v_store(p, x)
#define v_table v_load
#define v_bytes vdupq_n_u8
#define v_limbs(q) as_bytes(vdupq_n_u64(q))
#define v_and vandq_u8
#define v_or vorrq_u8
#define v_xor veorq_u8
#define v_add vaddq_u8
#define v_multiply(a, b) vreinterpretq_u8_u16(vreinterpretq_u16_u8(a) * vreinterpretq_u16_u8(b))
#define v_right(x, n) as_bytes(as_limbs(x) >> (n))
#define v_left(x, n) as_bytes(as_limbs(x) << (n))
#define v_add64(a, b) as_bytes(vaddq_u64(as_limbs(a), as_limbs(b)))
#define v_multiply32(a, b) as_bytes(vmull_u32(vmovn_u64(as_limbs(a)), vmovn_u64(as_limbs(b))))
#define v_swap_limbs(x) vextq_u8(x, x, 8)
#define v_lookup vqtbl1q_u8
#define v_lookup_or_zero vqtbl1q_u8
#define v_select vbslq_u8
#define v_lowest_bits(x) ((vgetq_lane_u8(x, 0) & 1) | (vgetq_lane_u8(x, 8) & 1) << 1)
#define v_zip_low vzip1q_u8
#define v_zip_high vzip2q_u8
#define v_before_zip(x) (x)
#define v_join(a, b, weights) vpaddq_u8(vmulq_u8(a, weights), vmulq_u8(b, weights))
#define v_add_sums(sums, x) as_bytes(vpadalq_u32(as_limbs(sums), vpaddlq_u16(vpaddlq_u8(x))))
#define on_fields(op, type, a, b)                                                                  \
    vreinterpretq_u8_##type(op##_##type(vreinterpretq_##type##_u8(a), vreinterpretq_##type##_u8(b)))
#define v_add16(a, b) on_fields(vaddq, s16, a, b)
#define v_subtract16(a, b) on_fields(vsubq, s16, a, b)
#define v_max16(a, b) on_fields(vmaxq, s16, a, b)
#define v_widen(x) vreinterpretq_u8_s16(vshrq_n_s16(vreinterpretq_s16_u8(x), 8))
#define v_subtract32(a, b) on_fields(vsubq, s32, a, b)
#define v_max32(a, b) on_fields(vmaxq, s32, a, b)
#define v_min32(a, b) on_fields(vminq, s32, a, b)
#define v_zip32_low(a, b) on_fields(vzip1q, s32, a, b)
#define v_zip32_high(a, b) on_fields(vzip2q, s32, a, b)
#define v_add_floats(a, b) on_fields(vaddq, f32, a, b)
#define v_subtract_floats(a, b) on_fields(vsubq, f32, a, b)

HAM_INLINE uint64_t v_nonzero(vec x) {
    vec bits = v_and(vtstq_u8(x, x), v_limbs(0x8040201008040201));
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
}

HAM_INLINE vec v_from_bits(uint64_t mask) {
    const vec eightfold = vcombine_u8(vdup_n_u8((uint8_t)mask), vdup_n_u8((uint8_t)(mask >> 8)));
    return vminq_u8(v_and(eightfold, v_limbs(0x8040201008040201)), v_bytes(1));
}

HAM_INLINE vec v_join_septets(vec x) {
    const vec pairs = v_select(v_limbs(0x007F007F007F007F), x,
                               vreinterpretq_u8_u16(vshrq_n_u16(vreinterpretq_u16_u8(x), 1)));
    return v_select(v_limbs(0x00003FFF00003FFF), pairs,
                    vreinterpretq_u8_u32(vshrq_n_u32(vreinterpretq_u32_u8(pairs), 2)));
}

#include "vector/kernels.h"

#define CELL_TARGET HAM_TARGET(HAM_ARM_CRC)
#define NARROWER ham_portable
#define crc_step(crc, limb) arm_crc_limb((uint32_t)(crc), limb)
#include "cell_loops.h"
static const ham_cell_kernels cell_kernels = CELL_KERNELS;

const ham_backend ham_neon = {.name = "neon",
                              .needs = HAM_HAS_ARM_CRC,
                              .narrower = &NARROWER,
                              VECTOR_KERNELS,
                              .cells = &cell_kernels};
#endif
