/* Finds the widest back end that the CPU and the operating system both support. */
#include <stdatomic.h>

#include "backend.h"

/* A test build that emulates an instruction set names its back end here. */
#ifdef HAM_FORCED_BACKEND
static const ham_backend *detect(void) { return &HAM_FORCED_BACKEND; }
#elif HAM_X86
#include <cpuid.h>

static bool has_all(uint32_t features, uint32_t wanted) { return (features & wanted) == wanted; }

/* XCR0: the register sets that the operating system saves on a task switch. */
static uint32_t saved_registers(void) {
    uint32_t low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

static const ham_backend *detect(void) {
    enum { XMM_YMM = 0x06, XMM_YMM_ZMM_MASKS = 0xE6 };
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_SSSE3)) return &ham_portable;
    if (!has_all(c, bit_SSE4_2 | bit_OSXSAVE | bit_AVX)) return &ham_ssse3;
    uint32_t saved = saved_registers();
    if (!has_all(saved, XMM_YMM) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) ||
        !has_all(b, bit_AVX2))
        return &ham_ssse3;
    if (!has_all(saved, XMM_YMM_ZMM_MASKS) || !has_all(b, bit_AVX512F | bit_AVX512BW))
        return &ham_avx2;
    return has_all(c, bit_AVX512VBMI | bit_GFNI) ? &ham_avx512 : &ham_avx512bw;
}
#elif HAM_ARM
static const ham_backend *detect(void) { return &ham_neon; }
#else
static const ham_backend *detect(void) { return &ham_portable; }
#endif

static const ham_backend *available(size_t index) {
    /* Threads that race here all store the same answer. */
    static const ham_backend *_Atomic widest;
    if (!widest) widest = detect();
    const ham_backend *backend = widest;
    for (; backend && index; index--) backend = backend->narrower;
    return backend;
}

const char *ham_backend_name(size_t index) {
    const ham_backend *backend = available(index);
    return backend ? backend->name : NULL;
}

const ham_backend *ham_backend_find(const char *name) {
    const ham_backend *backend = available(0);
    while (name && backend && strcmp(backend->name, name) != 0) backend = backend->narrower;
    return backend;
}
