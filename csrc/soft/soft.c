/* Kernels settle most words, and leave the others to the exact search. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "../kernels/backend.h"

enum { BATCH = 2048 /* confidences */, PIECE = 16 };

/* On the heap, as a thread's whole stack may be only 32 KiB. */
typedef struct {
    float narrowed[BATCH];
    ham_trellis trellis;
} workspace;

typedef struct {
    const ham_backend *backend;
    ham_soft_plan plan;
    ham_soft_type type;
    size_t word_size; /* in bytes */
    workspace *space;
} job;

/* Infinities become finite, and still outweigh the rest. False for a NaN. */
static bool bring_in_range(double *magnitudes, unsigned count) {
    double scale = 1, finite = 0;
    for (unsigned i = 0; i < count; i++) {
        if (isnan(magnitudes[i])) return false;
        if (magnitudes[i] > 0x1p1000 && !isinf(magnitudes[i])) scale = 0x1p-24;
    }
    for (unsigned i = 0; i < count; i++) {
        magnitudes[i] *= scale;
        if (!isinf(magnitudes[i])) finite += magnitudes[i];
    }
    for (unsigned i = 0; i < count; i++)
        if (isinf(magnitudes[i])) magnitudes[i] = finite ? 2 * finite : 1;
    return true;
}

static bool search(const job *is, const void *confidences, uint8_t syndrome, uint8_t *word) {
    double magnitudes[HAM_SOFT_LONGEST];
    const unsigned n = is->plan.length;
    if (!is->backend->soft->magnitudes(is->type, confidences, n, magnitudes) &&
        !bring_in_range(magnitudes, n))
        return false;
    const unsigned pointed_at = is->plan.bit_of[syndrome];
    if (pointed_at != HAM_SOFT_NOWHERE) {
        /* Any other set of flips has two that each cost more than half of this one. */
        double half = magnitudes[pointed_at] * (0.5 + 0x1p-40);
        if (is->backend->soft->count_up_to(half, magnitudes, n) <= is->plan.is_even) {
            word[pointed_at] ^= 1;
            return true;
        }
    }
    for (unsigned bit = 0; bit < n; bit++) word[bit] &= 1;
    ham_search_word(&is->plan, magnitudes, syndrome, word, &is->space->trellis);
    return true;
}

/* Bit 8 is set if a bit is undecided, or perhaps one of the next word. */
HAM_INLINE unsigned syndrome_of(const ham_soft_plan *plan, const uint8_t *word) {
    uint64_t sums = 0, seen = 0;
    for (unsigned at = 0; at < plan->length; at += 8) {
        uint64_t eight = load_le(word + at, 8); /* past the word, the columns are 0 */
        sums ^= (eight & EACH_BYTE) * 0xFF & load_le(plan->columns + at, 8);
        seen |= eight;
    }
    sums ^= sums >> 32;
    sums ^= sums >> 16;
    return (uint8_t)(sums ^ sums >> 8 ^ plan->inverted) | ((seen & HAM_UNDECIDED * EACH_BYTE) != 0)
                                                              << 8;
}

/* Copies whole pieces, so it reads and writes up to a piece too much. */
static void gather_data(const ham_soft_plan *plan, const uint8_t *words, size_t count,
                        uint8_t *bits) {
    for (; count--; words += plan->length) {
        for (unsigned i = 0; i < plan->run_count; i++) {
            const unsigned start = plan->runs[i].start, size = plan->runs[i].size;
            memcpy(bits, words + start, PIECE);
            if (size > PIECE) memcpy(bits, words + start, size);
            bits += size;
        }
    }
}

/* At most a batch. Damaged words are listed first, as a branch on each could not be predicted.
 * Inlining would put its arrays on the stack once for each caller. */
HAM_NOINLINE static bool decode_words(const job *is, const uint8_t *confidences, size_t count,
                                      uint8_t *bits) {
    const size_t n = is->plan.length;
    uint8_t words[BATCH + PIECE], data[BATCH + PIECE], syndromes[BATCH / 3 + 1];
    uint16_t damaged[BATCH / 3 + 1];
    is->backend->soft->decide(is->type, confidences, count * n, words);
    memset(words + count * n, 0, PIECE);
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned syndrome = syndrome_of(&is->plan, words + i * n);
        damaged[listed] = (uint16_t)i;
        syndromes[listed] = (uint8_t)syndrome;
        listed += syndrome != 0;
    }
    for (size_t i = 0; i < listed; i++)
        if (!search(is, confidences + damaged[i] * is->word_size, syndromes[i],
                    words + damaged[i] * n))
            return false;
    gather_data(&is->plan, words, count, data);
    for (size_t i = 0; i < count * is->plan.data_bits; i++) bits[i] = data[i] & 1;
    return true;
}

/* Returns how many it did, or SIZE_MAX for a NaN. */
static size_t decode_nibbles(const job *is, const ham_hadamard_plan *plan,
                             const uint8_t *confidences, size_t count, uint8_t *bits) {
    const ham_soft_kernels *kernels = is->backend->soft;
    if (is->type == HAM_SOFT_INT8)
        return kernels->hadamard_of_bytes(plan, confidences, count, bits);
    float *const narrowed = is->space->narrowed;
    count = HAM_MIN(count, BATCH / 8);
    if (is->type == HAM_SOFT_DOUBLE)
        kernels->narrow((const void *)confidences, count * plan->length, narrowed);
    bool has_doubts = false;
    const void *floats = is->type == HAM_SOFT_DOUBLE ? (const void *)narrowed : confidences;
    size_t done = kernels->hadamard_of_floats(plan, floats, count, bits, &has_doubts);
    for (size_t i = 0; has_doubts && i < done; i++)
        if (bits[4 * i + 3] & HAM_UNDECIDED &&
            !decode_words(is, confidences + i * is->word_size, 1, bits + 4 * i))
            return SIZE_MAX;
    return done;
}

/* False for a NaN. */
static bool decode_all(const job *is, const uint8_t *from, size_t words, uint8_t *bits) {
    ham_hadamard_plan hadamard;
    const bool has_hadamard = is->backend->soft->narrow && ham_plan_hadamard(&is->plan, &hadamard);
    while (words) {
        size_t count = HAM_MIN(words, BATCH / is->plan.length);
        size_t done = has_hadamard ? decode_nibbles(is, &hadamard, from, words, bits) : 0;
        if (done == SIZE_MAX) return false;
        if (!done) {
            if (!decode_words(is, from, count, bits)) return false;
            done = count;
        }
        words -= done;
        from += done * is->word_size;
        bits += done * is->plan.data_bits;
    }
    return true;
}

bool ham_decode_soft(const ham_backend *backend, const ham_soft_code *code, ham_soft_type type,
                     const void *confidences, size_t words, uint8_t *bits) {
    static const size_t sizes[] = {sizeof(int8_t), sizeof(float), sizeof(double)};
    job is = {.backend = backend, .type = type, .word_size = code->length * sizes[type]};
    is.space = malloc(sizeof *is.space);
    if (!is.space) {
        errno = ENOMEM;
        return false;
    }
    ham_plan_soft(code, &is.plan);
    const bool is_done = decode_all(&is, confidences, words, bits);
    free(is.space);
    if (!is_done) errno = EDOM;
    return is_done;
}
