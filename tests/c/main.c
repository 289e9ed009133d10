/* Usage: tests [BACKEND]. Fails unless BACKEND is the one that dispatch picks. */
#include "support.h"

int main(int argc, char **argv) {
    /* The threads go first, so that theirs is the first use. */
    void (*const tests[])(void) = {test_first_use_from_threads,
                                   test_bit_macros,
                                   test_bit_matrix,
                                   test_printing_a_matrix,
                                   test_single_words,
                                   test_known_streams,
                                   test_invalid_layouts,
                                   test_pack_bits,
                                   test_all_byte_pairs,
                                   test_every_tail,
                                   test_every_short_word,
                                   test_shortened_words,
                                   test_every_shape,
                                   test_dispatch,
                                   test_bit_arrays,
                                   test_correcting_words,
                                   test_word_tables,
                                   test_streaming_stores,
                                   test_file_loops,
                                   test_file_failures,
                                   test_parity_loops,
                                   test_mending,
                                   test_packing,
                                   test_deltas,
                                   test_word_arrays,
                                   test_clean_stretches,
                                   test_transposition,
                                   test_channel,
                                   test_flash,
                                   test_soft};
    size_t count = getenv("THREADS_ONLY") ? 1 : sizeof tests / sizeof *tests;
    for (size_t i = 0; i < count; i++) tests[i]();
    CHECK(argc < 2 || strcmp(argv[1], ham_backend_name(0)) == 0);
    for (size_t i = 0; ham_backend_name(i); i++) printf("%s ", ham_backend_name(i));
    printf("\nC: %u passed, 0 failed\n", (unsigned)count);
    return 0;
}
