#include "../base/bits.h"
#include "ham_code.h"

HAM_INLINE uint8_t pack_byte(const uint64_t *bits, size_t count, uint64_t *seen) {
    uint64_t byte = 0;
    while (count--) {
        *seen |= bits[count];
        byte = 2 * byte + bits[count];
    }
    return (uint8_t)byte;
}

/* Reading 64 bytes for each one written, this runs at the speed of memory without vectors. */
bool ham_pack_bits(const uint64_t *bits, size_t count, uint8_t *packed) {
    uint64_t seen = 0;
    for (; count >= 8; count -= 8, bits += 8) *packed++ = pack_byte(bits, 8, &seen);
    if (count) *packed = pack_byte(bits, count, &seen);
    return seen <= 1;
}
