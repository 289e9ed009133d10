#include "soft.h"

static bool is_check(uint8_t column) { return (column & (column - 1)) == 0; }

void ham_plan_soft(const ham_soft_code *code, ham_soft_plan *plan) {
    *plan = (ham_soft_plan){.length = code->length, .is_even = true, .inverted = code->inverted};
    memset(plan->bit_of, HAM_SOFT_NOWHERE, sizeof plan->bit_of);
    for (unsigned bit = 0; bit < code->length; bit++) {
        uint8_t column = plan->columns[bit] = code->columns[bit];
        plan->bit_of[column] = (uint8_t)bit;
        plan->is_even &= parity(column);
        if (is_check(column)) continue;
        if (!bit || is_check(code->columns[bit - 1]))
            plan->runs[plan->run_count++].start = (uint8_t)bit;
        plan->runs[plan->run_count - 1].size++;
        plan->data_bits++;
    }
}

/* Before any inversion. */
static unsigned codeword_of(const ham_soft_plan *code, unsigned data) {
    unsigned word = 0, checks = 0;
    for (unsigned bit = 0; bit < code->length; bit++) {
        if (is_check(code->columns[bit])) continue;
        word |= (data & 1) << bit;
        checks ^= (data & 1) * code->columns[bit];
        data >>= 1;
    }
    for (; checks; checks &= checks - 1) word |= 1u << code->bit_of[1 << lowest_bit(checks)];
    return word;
}

bool ham_plan_hadamard(const ham_soft_plan *code, ham_hadamard_plan *plan) {
    const unsigned n = code->length;
    /* The data of the word of all 1s is 15, so data 0 to 7 and their complements are all 16. */
    if (code->data_bits != 4 || n > 8 || codeword_of(code, 15) != (1u << n) - 1) return false;
    *plan = (ham_hadamard_plan){.length = n};
    memset(plan->bit_at, (int)n, sizeof plan->bit_at);
    unsigned inversion = 0;
    for (unsigned bit = 0; bit < n; bit++) {
        unsigned input = 0;
        for (unsigned i = 0; i < 3; i++) input |= (codeword_of(code, 1 << i) >> bit & 1) << i;
        if (plan->sign_at[input]) return false;
        bool is_inverted = is_check(code->columns[bit]) && code->columns[bit] & code->inverted;
        inversion |= (unsigned)is_inverted << bit;
        plan->bit_at[input] = (uint8_t)bit;
        plan->sign_at[input] = is_inverted ? -1 : 1;
    }
    unsigned words[16];
    for (unsigned candidate = 0; candidate < 16; candidate++) {
        plan->data_of[candidate] = (uint8_t)(candidate < 8 ? candidate : (candidate - 8) ^ 15);
        words[candidate] = codeword_of(code, plan->data_of[candidate]) ^ inversion;
    }
    for (unsigned candidate = 0; candidate < 16; candidate++) {
        for (unsigned other = 0; other < 16; other++)
            plan->merit_of[candidate] += words[other] > words[candidate];
        plan->data_by_merit[plan->merit_of[candidate]] = plan->data_of[candidate];
    }
    return true;
}
