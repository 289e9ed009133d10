/* A binary symmetric channel, and the audit of what came through it. */
#ifndef HAM_CHANNEL_H
#define HAM_CHANNEL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Flips bits at geometric gaps, so its cost follows the flips and not the bits. Its state runs on
 * from call to call: any chunking gives one result. */
typedef struct {
    uint64_t random; /* SplitMix64 */
    uint64_t skip;   /* bits to pass before the next flip */
    double scale;
} ham_noise;

/* 0 < rate <= 1. */
void ham_noise_init(ham_noise *noise, double rate, uint64_t seed);
/* Returns the number of flips. */
uint64_t ham_noise_apply(ham_noise *noise, uint8_t *data, size_t size);

typedef struct {
    uint64_t miscorrected; /* wrong words that the decoder called corrected */
    uint64_t undetected;   /* wrong words that it called clean */
    uint64_t wrong_bits;
    uint64_t wrong_bits_squared; /* summed over words, for a variance */
} ham_audit;

/* Compares `size` bytes of words of word_bits bits each, least significant bit first, given the
 * decoder's ham_rc for each word. */
ham_audit ham_audit_words(const uint8_t *sent, const uint8_t *decoded, size_t size,
                          uint32_t word_bits, const int8_t *statuses);

#ifdef __cplusplus
}
#endif
#endif
