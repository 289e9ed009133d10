/* The packing kernels for the few CPUs that have SSSE3 but no CRC instruction. */
#include "backend.h"
#if HAM_X86
#include <immintrin.h>

#include "crc_tables.h"
#include "vector/sse.h"

#define VECTOR_BYTES 16
#define CELL_TARGET TARGET
#define NARROWER ham_portable
#define crc_step crc_step_by_tables
#include "cell_loops.h"

const ham_cell_kernels ham_sse_cells_by_tables = CELL_KERNELS;
#endif
