/* Single-bit access. Bit 0 is the least significant, and bit i of a vector is
 * bit i % 8 of byte i / 8. Arguments may be evaluated more than once. */
#ifndef HAM_BITMACROS_H
#define HAM_BITMACROS_H

#include <stdint.h>

#define READ_BIT(x, i) ((unsigned)(((uint64_t)(x) >> (i)) & 1u))
#define WRITE_BIT(x, i, bit) ((x) = ((x) & ~((uint64_t)1 << (i))) | ((uint64_t)((bit) != 0) << (i)))
#define TOGGLE_BIT(x, i) ((x) ^= (uint64_t)1 << (i))

#define VECREAD_BIT(v, i) READ_BIT((v)[(i) / 8], (i) % 8)
#define VECWRITE_BIT(v, i, bit) WRITE_BIT((v)[(i) / 8], (i) % 8, bit)
#define VECTOGGLE_BIT(v, i) TOGGLE_BIT((v)[(i) / 8], (i) % 8)

#endif
