/* The inner loops of long words, over runs of 64-bit limbs. backend.h has their contracts. */

/* A vector from any bit. The second load brings the bits that the shift leaves empty; where the two
 * overlap they agree. */
TARGET HAM_INLINE vec load_shifted(const uint8_t *from, unsigned shift) {
    return v_or(v_right(v_load(from), shift), v_left(v_load(from + 1), 8 - shift));
}

TARGET HAM_INLINE uint64_t xor_of_limbs(vec x) {
    uint8_t limbs[VECTOR_BYTES];
    v_store(limbs, x);
    uint64_t sum = 0;
    for (unsigned at = 0; at < VECTOR_BYTES; at += 8) sum ^= load_le(limbs + at, 8);
    return sum;
}

TARGET static void shift_limbs(uint8_t *to, const uint8_t *from, unsigned shift, size_t limbs) {
    const size_t last = 8 * limbs - VECTOR_BYTES;
    for (size_t at = 0; at < last; at += VECTOR_BYTES)
        v_store(to + at, load_shifted(from + at, shift));
    v_store(to + last, load_shifted(from + last, shift));
}

/* With a bit for each byte of odd parity, a limb's number has two parts: its vector's offset, which
 * counts if that mask is odd, and its place in the vector, which the XOR of the masks gives. */
TARGET static uint32_t sum_positions(const uint8_t *from, unsigned shift, uint32_t first,
                                     uint32_t limbs, uint64_t *all) {
    vec sum = v_bytes(0);
    uint32_t positions = 0;
    for (uint32_t limb = 0; limb < limbs; limb += VECTOR_BYTES / 8) {
        const vec x = load_shifted(from + 8 * limb, shift);
        positions ^= 64 * (first + limb) & (0 - parity(v_nonzero(odd_bytes(x))));
        sum = v_xor(sum, x);
    }
    const uint64_t odd = v_nonzero(odd_bytes(sum));
    for (unsigned bit = 3; 1 << bit < VECTOR_BYTES; bit++)
        positions ^= parity(odd & ham_numbers_with_bit(bit)) << (bit + 3);
    *all ^= xor_of_limbs(sum);
    return positions;
}

TARGET static uint64_t mask_limbs(const uint8_t *from, const uint64_t *masks, size_t limbs) {
    vec sum = v_bytes(0);
    for (size_t at = 0; at < 8 * limbs; at += VECTOR_BYTES)
        sum = v_xor(sum, v_and(v_load(from + at), v_load((const uint8_t *)masks + at)));
    return xor_of_limbs(sum);
}

static const ham_limb_kernels limb_kernels = {shift_limbs, sum_positions, mask_limbs};
