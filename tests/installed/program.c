/* A user's program, in the subset that C and C++ share. It codes the file `data` into `encoded` and
 * the file `damaged` into `decoded`, and prints the verdict and the counts. */
#include "layout.h" /* first, to show that it needs no other header */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static uint8_t input[1 << 20], output[1 << 20];

static size_t load(const char *name) {
    FILE *file = fopen(name, "rb");
    if (!file) exit(2);
    size_t size = fread(input, 1, sizeof input, file);
    fclose(file);
    return size;
}

static void save(const char *name, uint64_t size) {
    FILE *file = fopen(name, "wb");
    if (!file || fwrite(output, 1, size, file) != size || fclose(file)) exit(2);
}

int main(void) {
    ham_reason reason;
    ham_code *code = ham_code_create_with_reason(&layout, NULL, &reason);
    if (!code) {
        fprintf(stderr, "%s\n", reason.text);
        return 1;
    }
    uint64_t size = load("data");
    ham_encode_bits(code, input, output, 8 * size);
    save("encoded", ham_encoded_size(code, size));

    if (!ham_decoded_size(code, load("damaged"), &size)) return 2;
    ham_counts counts;
    ham_rc verdict = ham_decode_bits(code, input, output, 8 * size, &counts, NULL);
    save("decoded", size);
    printf("%d %" PRIu64 " %" PRIu64 "\n", verdict, counts.corrected, counts.uncorrected);
    ham_code_delete(code);
    return 0;
}
