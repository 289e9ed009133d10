#include "features.h"

#include "../base/compiler.h"
#include "../base/platform.h"

/* A test build that emulates instructions names their features here. */
#ifndef HAM_EMULATED_FEATURES
#define HAM_EMULATED_FEATURES 0
#endif

#if HAM_X86
static uint32_t detect(void) {
    enum { A, B, C };
    enum { OSXSAVE_AND_AVX = 1 << 27 | 1 << 28 };
    /* The registers that the system must save on a task switch. */
    enum { XMM = 0, YMM = 0x06, ZMM = 0xE6 };
    static const struct {
        uint32_t feature;
        uint8_t leaf, output, bit, registers;
    } flags[] = {
        {HAM_HAS_SSSE3, 1, C, 9, XMM},     {HAM_HAS_SSE4_2, 1, C, 20, XMM},
        {HAM_HAS_POPCNT, 1, C, 23, XMM},   {HAM_HAS_AVX2, 7, B, 5, YMM},
        {HAM_HAS_AVX512F, 7, B, 16, ZMM},  {HAM_HAS_AVX512BW, 7, B, 30, ZMM},
        {HAM_HAS_AVX512VL, 7, B, 31, ZMM}, {HAM_HAS_AVX512VBMI, 7, C, 1, ZMM},
        {HAM_HAS_GFNI, 7, C, 8, XMM},      {HAM_HAS_VPCLMULQDQ, 7, C, 10, YMM},
    };
    uint32_t leaves[8][4] = {{0}}, features = 0;
    read_cpuid(0, leaves[0]);
    read_cpuid(1, leaves[1]);
    if (leaves[0][A] >= 7) read_cpuid(7, leaves[7]);
    uint32_t saved = (leaves[1][C] & OSXSAVE_AND_AVX) == OSXSAVE_AND_AVX ? read_xcr0() : 0;
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++) {
        bool is_present = leaves[flags[i].leaf][flags[i].output] >> flags[i].bit & 1;
        if (is_present && !(flags[i].registers & ~saved)) features |= flags[i].feature;
    }
    return features;
}
#else
static uint32_t detect(void) { return ham_os_has_arm_crc() ? HAM_HAS_ARM_CRC : 0; }
#endif

uint32_t ham_cpu_features(void) {
    enum { DETECTED = 1 << 30 };
    /* Threads that race here all store the same answer. */
    static HAM_ATOMIC uint32_t features;
    if (!features) features = detect() | HAM_EMULATED_FEATURES | DETECTED;
    return features & ~(uint32_t)DETECTED;
}
