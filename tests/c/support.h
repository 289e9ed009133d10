#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ham_code.h"

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

void seed_random(uint64_t seed);
uint32_t random_below(uint32_t bound);
void fill_random(uint8_t *bytes, size_t size);

/* A buffer with a page that faults right after its end, or right before its start. */
typedef struct {
    uint8_t *bytes, *mapping;
    size_t size, mapped;
} guarded;
guarded guarded_create(size_t size, bool guard_after);
/* Also checks that the bytes on the unguarded side are untouched. */
void guarded_delete(guarded buffer);

ham_layout positional_layout(uint32_t data_bits, bool extended);
/* Random columns, gaps, padding, inversion and bit order. Valid until the next call. */
ham_layout random_layout(uint32_t data_bits);

/* Decodes `stream`, which may be anything, and encodes the result. Every back end must agree with
 * the reference on the bytes, the counts and the statuses. */
void check_against_reference(const ham_layout *layout, const uint8_t *stream, uint64_t data_bits);
size_t stream_size(const ham_layout *layout, uint64_t data_bits);

void test_first_use_from_threads(void);
void test_bit_macros(void);
void test_bit_matrix(void);
void test_printing_a_matrix(void);
void test_single_words(void);
void test_known_streams(void);
void test_invalid_layouts(void);
void test_pack_bits(void);
void test_all_byte_pairs(void);
void test_every_tail(void);
void test_every_short_word(void);
void test_shortened_words(void);
void test_every_shape(void);
void test_dispatch(void);
void test_bit_arrays(void);
void test_correcting_words(void);
void test_word_tables(void);
void test_streaming_stores(void);
void test_file_loops(void);
void test_file_failures(void);
void test_parity_loops(void);
void test_mending(void);
void test_packing(void);
void test_deltas(void);
void test_word_arrays(void);
void test_clean_stretches(void);
void test_transposition(void);
void test_channel(void);
void test_flash(void);
void test_soft(void);

#endif
