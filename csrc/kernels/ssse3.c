#include "backend.h"
#if HAM_X86
#include <immintrin.h>

#include "vector/sse.h"

#include "vector/kernels.h"

#define CELL_TARGET HAM_TARGET(HAM_X86_CRC)
#define NARROWER ham_portable
#define crc_step _mm_crc32_u64
#include "cell_loops.h"
static const ham_cell_kernels cell_kernels = CELL_KERNELS;

const ham_backend ham_ssse3 = {.name = "ssse3",
                               .needs = HAM_FOR_SSE4_2,
                               .narrower = &NARROWER,
                               VECTOR_KERNELS,
                               .cells = &cell_kernels};
const ham_backend ham_ssse3_without_crc = {.name = "ssse3",
                                           .needs = HAM_HAS_SSSE3,
                                           .narrower = &NARROWER,
                                           VECTOR_KERNELS,
                                           .cells = &ham_sse_cells_by_tables};
#endif
