/* The sum of a flash step, as ham_flash.h defines it. An address has three parts:
 *
 *     which vector | which byte of it | which bit of that
 *
 * The last two follow from the XOR of all the vectors. Bit t of the first is the parity of the XOR
 * of the vectors whose number has bit t set. */

/* 0xFF in each byte that has an odd number of 1 bits. */
TARGET HAM_INLINE vec odd_bytes(vec x) {
    static const uint8_t odd[16] = {0, 255, 255, 0, 255, 0, 0, 255, 255, 0, 0, 255, 0, 255, 255, 0};
    return v_lookup(v_table(odd), v_low_nibbles(v_xor(x, v_right(x, 4))));
}

/* Halves two vectors by XOR, and interleaves their bytes. */
TARGET HAM_INLINE vec fold_pair(vec a, vec b) { return v_xor(v_zip_low(a, b), v_zip_high(a, b)); }

/* The XOR of its even bytes has a bit's place and the parity, and that of its odd bytes a number.
 */
TARGET HAM_INLINE vec fold_step(const uint8_t *step, unsigned size, vec byte_numbers) {
    /* For each nibble, the XOR of its bits' places, with their parity in bit 4. */
    static const uint8_t of_low[16] = {0, 16, 17, 1, 18, 2, 3, 19, 19, 3, 2, 18, 1, 17, 16, 0};
    static const uint8_t of_high[16] = {0, 20, 21, 1, 22, 2, 3, 23, 23, 3, 2, 22, 1, 21, 20, 0};
    vec parts[512 / VECTOR_BYTES];
    UNROLLED
    for (unsigned i = 0; i < size / VECTOR_BYTES / 2; i++) {
        parts[2 * i] = v_load(step + 2 * i * VECTOR_BYTES);
        parts[2 * i + 1] = v_load(step + (2 * i + 1) * VECTOR_BYTES);
    }
    /* The XOR of all the bytes of `numbers` will be a byte's number, but for its ninth bit. That
     * goes in bit 3 of `places`. */
    vec numbers = v_bytes(0), places = v_bytes(0);
    UNROLLED
    for (unsigned level = 0; level < 5; level++) {
        unsigned stride = VECTOR_BYTES << level;
        if (stride >= size) break;
        vec uppers = v_bytes(0);
        UNROLLED
        for (unsigned i = 0; i < size / stride / 2; i++) {
            uppers = v_xor(uppers, parts[2 * i + 1]);
            parts[i] = v_xor(parts[2 * i], parts[2 * i + 1]);
        }
        if (stride == 256)
            places = v_and(odd_bytes(uppers), v_bytes(8));
        else
            numbers = v_xor(numbers, v_and(odd_bytes(uppers), v_bytes((uint8_t)stride)));
    }
    numbers = v_xor(numbers, v_and(odd_bytes(parts[0]), byte_numbers));
    places = v_xor(places, v_xor(v_lookup(v_table(of_low), v_low_nibbles(parts[0])),
                                 v_lookup(v_table(of_high), v_high_nibbles(parts[0]))));
    return fold_pair(places, numbers);
}

/* Eight steps share the folding, which leaves in each 16 bytes their places, then their numbers. */
TARGET HAM_INLINE void sum_eights(const uint8_t *data, unsigned size, size_t stride, size_t count,
                                  uint16_t *sums) {
    uint8_t bytes[VECTOR_BYTES];
    for (unsigned i = 0; i < VECTOR_BYTES; i++) bytes[i] = (uint8_t)i;
    const vec byte_numbers = v_load(bytes);
    for (; count >= 8; count -= 8, data += 8 * stride, sums += 8) {
        vec pairs[4];
        UNROLLED
        for (unsigned i = 0; i < 4; i++)
            pairs[i] = fold_pair(fold_step(data + i * stride, size, byte_numbers),
                                 fold_step(data + (i + 4) * stride, size, byte_numbers));
        v_store(bytes, fold_pair(fold_pair(pairs[0], pairs[2]), fold_pair(pairs[1], pairs[3])));
        uint64_t places = 0, numbers = 0;
        for (unsigned at = 0; at < VECTOR_BYTES; at += 16) {
            places ^= load_le(bytes + at, 8);
            numbers ^= load_le(bytes + at + 8, 8);
        }
        uint64_t low = (places & 0x07 * EACH_BYTE) | (numbers << 3 & 0xF8 * EACH_BYTE);
        uint64_t high = (places & 0x18 * EACH_BYTE) | (numbers >> 5 & 0x07 * EACH_BYTE);
        v_store(bytes, v_zip_low(v_limbs(low), v_limbs(high)));
        memcpy(sums, bytes, 8 * sizeof *sums);
    }
}

TARGET static size_t flash_sums(const uint8_t *data, size_t step_size, size_t stride, size_t count,
                                uint16_t *sums) {
    if (step_size == 128)
        sum_eights(data, 128, stride, count, sums);
    else if (step_size == 256)
        sum_eights(data, 256, stride, count, sums);
    else
        sum_eights(data, 512, stride, count, sums);
    return count - count % 8;
}
