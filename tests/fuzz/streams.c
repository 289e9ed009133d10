/* libFuzzer: any bytes as a stream of any layout, on every back end against the reference.
 * The first 8 bytes choose the layout and the length, and the rest repeats to fill the stream. */
#include "../c/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size) {
    if (size < 9) return 0;
    static const uint32_t special[] = {4, 4, 16, 32, 64};
    seed_random(input[0] | input[1] << 8);
    uint32_t k =
        input[2] < 5 * 16 ? special[input[2] / 16] : 1u + input[3] * (1 + input[2] % 8 / 6 * 11);
    ham_layout layout = input[4] & 1 ? random_layout(k) : positional_layout(k, input[4] & 2);
    if (input[4] & 4) layout.msb_first = true;
    uint64_t data_bits =
        (uint64_t)(input[5] | input[6] << 8) * (input[4] & 8 ? 5 : 1) >> input[7] % 8;

    size_t length = stream_size(&layout, data_bits);
    uint8_t *stream = malloc(length + 1);
    for (size_t i = 0; i < length; i++) stream[i] = input[8 + i % (size - 8)];
    check_against_reference(&layout, stream, data_bits);
    free(stream);
    return 0;
}
