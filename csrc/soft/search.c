/* The cheapest set of flips that has a given syndrome, where a flip costs its bit's magnitude.
 *
 * Usually that is the one flip which the syndrome points at, and a bound proves it. Otherwise the
 * best one or two flips limit the cost, and the syndrome trellis is searched within that limit. */
#include <float.h>
#include <math.h>

#include "soft.h"

/* Takes off more than rounding can have added to a sum. */
#define SHRUNK(sum) ((sum) * (1 - 0x1p-40))

typedef struct {
    const ham_soft_plan *plan;
    const double *magnitudes;
    double least[3]; /* magnitudes, in rising order; or less */
} word_costs;

HAM_INLINE void note_least(double *least, double x) {
    if (x >= least[2]) return;
    least[2] = HAM_MAX(least[1], x);
    least[1] = HAM_MAX(least[0], HAM_MIN(least[1], x));
    least[0] = HAM_MIN(least[0], x);
}

/* What several flips with this syndrome cost at least. In an even code, an odd one takes three. */
HAM_INLINE double floor_of_several(const word_costs *costs, uint8_t syndrome) {
    const double *least = costs->least;
    return least[0] + least[1] + (costs->plan->is_even && parity(syndrome) ? least[2] : 0);
}

HAM_INLINE double floor_of(const word_costs *costs, uint8_t syndrome) {
    unsigned bit = costs->plan->bit_of[syndrome];
    double several = syndrome ? floor_of_several(costs, syndrome) : 0;
    return bit == HAM_SOFT_NOWHERE ? several : HAM_MIN(several, costs->magnitudes[bit]);
}

static double cheapest_pair(const ham_soft_plan *plan, const double *magnitudes, uint8_t syndrome,
                            double limit) {
    for (unsigned bit = 0; bit < plan->length; bit++) {
        unsigned other = plan->bit_of[syndrome ^ plan->columns[bit]];
        if (other != HAM_SOFT_NOWHERE) limit = HAM_MIN(limit, magnitudes[bit] + magnitudes[other]);
    }
    return limit;
}

/* A state is the syndrome of the flips so far. Only states within the limit are ever reached. */
static void search_trellis(const word_costs *costs, uint8_t syndrome, double limit, uint8_t *word,
                           ham_trellis *restrict trellis) {
    const ham_soft_plan *plan = costs->plan;
    ham_soft_path *const best = trellis->best, *const moved = trellis->moved;
    uint8_t reached[256] = {0}, moved_to[256];
    bool is_reached[256] = {true};
    unsigned reached_count = 1;
    best[0] = (ham_soft_path){0};
    for (unsigned bit = 0; bit < plan->length; bit++) {
        const double magnitude = costs->magnitudes[bit];
        if (magnitude > limit ||
            SHRUNK(magnitude + floor_of(costs, syndrome ^ plan->columns[bit])) > limit)
            continue;
        unsigned moves = 0;
        for (unsigned i = 0; i < reached_count; i++) {
            double cost = best[reached[i]].cost + magnitude;
            uint8_t to = reached[i] ^ plan->columns[bit];
            if (SHRUNK(cost + floor_of(costs, syndrome ^ to)) > limit) continue;
            moved[moves] = best[reached[i]];
            moved[moves].cost = cost;
            moved[moves].flips[bit / 64] |= (uint64_t)1 << bit % 64;
            moved_to[moves++] = to;
        }
        for (unsigned i = 0; i < moves; i++) {
            uint8_t to = moved_to[i];
            if (!is_reached[to]) {
                is_reached[to] = true;
                reached[reached_count++] = to;
            } else if (moved[i].cost > best[to].cost ||
                       (moved[i].cost == best[to].cost && !word[bit])) {
                continue; /* of equals, the one that makes this bit 0 */
            }
            best[to] = moved[i];
        }
        if (is_reached[syndrome]) limit = HAM_MIN(limit, best[syndrome].cost);
    }
    for (unsigned limb = 0; limb < (plan->length + 63) / 64; limb++)
        for (uint64_t flips = best[syndrome].flips[limb]; flips; flips &= flips - 1)
            word[64 * limb + lowest_bit(flips)] ^= 1;
}

void ham_search_word(const ham_soft_plan *plan, const double *magnitudes, uint8_t syndrome,
                     uint8_t *word, ham_trellis *trellis) {
    const unsigned pointed_at = plan->bit_of[syndrome];
    const bool is_single = pointed_at != HAM_SOFT_NOWHERE;
    double limit = !syndrome   ? 0
                   : is_single ? magnitudes[pointed_at]
                               : cheapest_pair(plan, magnitudes, syndrome, INFINITY);
    /* Magnitudes above the limit do not matter, and leaving them out saves mispredicted branches.
     */
    const double ceiling = limit ? limit : DBL_MIN;
    word_costs costs = {plan, magnitudes, {ceiling, ceiling, ceiling}};
    for (unsigned bit = 0; bit < plan->length; bit++)
        if (bit != pointed_at) note_least(costs.least, magnitudes[bit]);
    if (!syndrome && costs.least[2] > 0) return;
    if (is_single) {
        if (limit < SHRUNK(floor_of_several(&costs, syndrome))) {
            word[pointed_at] ^= 1;
            return;
        }
        note_least(costs.least, limit);
        if (!plan->is_even) limit = cheapest_pair(plan, magnitudes, syndrome, limit);
    }
    search_trellis(&costs, syndrome, limit, word, trellis);
}
