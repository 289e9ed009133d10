#include <math.h>

#include "../base/bits.h"
#include "bitmacros.h"
#include "ham_channel.h"
#include "hamming.h"

/* Geometric, by inverting its distribution: floor(log(uniform) / log(1 - rate)). */
static uint64_t next_gap(ham_noise *noise) {
    uint64_t z = noise->random += 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    z ^= z >> 31;
    double gap = log((double)(int64_t)((z >> 11) + 1) * 0x1p-53) * noise->scale;
    return gap < 0x1p62 ? (uint64_t)(int64_t)gap : (uint64_t)1 << 62;
}

void ham_noise_init(ham_noise *noise, double rate, uint64_t seed) {
    noise->random = seed;
    noise->scale = rate < 1 ? 1 / log1p(-rate) : 0;
    noise->skip = next_gap(noise);
}

uint64_t ham_noise_apply(ham_noise *noise, uint8_t *data, size_t size) {
    ham_noise state = *noise;
    uint64_t bits = 8 * (uint64_t)size, flips = 0;
    for (; state.skip < bits; state.skip += 1 + next_gap(&state), flips++)
        VECTOGGLE_BIT(data, state.skip);
    state.skip -= bits;
    *noise = state;
    return flips;
}

ham_audit ham_audit_words(const uint8_t *sent, const uint8_t *decoded, size_t size,
                          uint32_t word_bits, const int8_t *statuses) {
    ham_audit audit = {0};
    uint64_t word_end = 0, wrong_in_word = 0;
    for (size_t at = 0; at < size; at += 8) {
        uint64_t wrong = size - at >= 8
                             ? load_le(sent + at, 8) ^ load_le(decoded + at, 8)
                             : load_le(sent + at, size - at) ^ load_le(decoded + at, size - at);
        for (; wrong; wrong &= wrong - 1) {
            uint64_t bit = 8 * (uint64_t)at + lowest_bit(wrong);
            if (bit >= word_end) {
                uint64_t word = bit / word_bits;
                word_end = (word + 1) * word_bits;
                wrong_in_word = 0;
                audit.miscorrected += statuses[word] == HAM_ERR_OK;
                audit.undetected += statuses[word] == HAM_OK;
            }
            audit.wrong_bits++;
            audit.wrong_bits_squared += 2 * wrong_in_word++ + 1; /* (w + 1)^2 - w^2 */
        }
    }
    return audit;
}
