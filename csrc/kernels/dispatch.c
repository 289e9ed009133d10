/* Picks the back ends whose features are all there. */
#include "backend.h"

/* Fastest first. Of neighbours with one name, the first that runs stands for both. */
static const ham_backend *const backends[] = {
#if HAM_X86
    &ham_avx512,   &ham_avx512bw, &ham_avx2, &ham_ssse3, &ham_ssse3_without_crc,
#elif HAM_ARM
    &ham_neon,
#endif
    &ham_portable, &ham_reference};

const ham_backend *ham_backend_among(uint32_t features, size_t index) {
    const char *last_name = "";
    for (size_t i = 0; i < sizeof backends / sizeof *backends; i++) {
        if (backends[i]->needs & ~features || strcmp(backends[i]->name, last_name) == 0) continue;
        if (!index--) return backends[i];
        last_name = backends[i]->name;
    }
    return NULL;
}

const char *ham_backend_name(size_t index) {
    const ham_backend *backend = ham_backend_among(ham_cpu_features(), index);
    return backend ? backend->name : NULL;
}

const ham_backend *ham_backend_find(const char *name) {
    for (size_t index = 0;; index++) {
        const ham_backend *backend = ham_backend_among(ham_cpu_features(), index);
        if (!backend || !name || strcmp(backend->name, name) == 0) return backend;
    }
}
