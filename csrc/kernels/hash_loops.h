/* The hash's work on whole blocks. cell_loops.h says what the including file defines. */

enum { LANE_VECTORS = sizeof(hash_lanes) / VECTOR_BYTES, QUARTER_BLOCK = HASH_BLOCK / 4 };

typedef struct {
    vec part[LANE_VECTORS];
} vector_lanes;

/* A block's sum while it is being made. The limbs change lanes only once, at the end. */
typedef struct {
    vector_lanes products, limbs;
} open_sum;

CELL_TARGET HAM_INLINE vector_lanes load_lanes(const hash_lanes *from) {
    vector_lanes lanes;
    UNROLLED
    for (size_t i = 0; i < LANE_VECTORS; i++)
        memcpy(&lanes.part[i], (const uint8_t *)from + i * VECTOR_BYTES, VECTOR_BYTES);
    return lanes;
}

CELL_TARGET HAM_INLINE void store_lanes(hash_lanes *to, const vector_lanes *lanes) {
    UNROLLED
    for (size_t i = 0; i < LANE_VECTORS; i++)
        memcpy((uint8_t *)to + i * VECTOR_BYTES, &lanes->part[i], VECTOR_BYTES);
}

CELL_TARGET HAM_INLINE void clear_sum(open_sum *sum) {
    UNROLLED
    for (size_t i = 0; i < LANE_VECTORS; i++)
        sum->products.part[i] = sum->limbs.part[i] = v_limbs(0);
}

CELL_TARGET HAM_INLINE void add_quarter(open_sum *sum, const uint8_t *block, size_t quarter) {
    UNROLLED
    for (size_t stripe = 0; stripe < QUARTER_BLOCK / HASH_STRIPE; stripe++) {
        const uint8_t *from = block + QUARTER_BLOCK * quarter + HASH_STRIPE * stripe;
        const uint8_t *secret = ham_hash_secret + QUARTER_BLOCK / 8 * quarter + 8 * stripe;
        UNROLLED
        for (size_t i = 0; i < LANE_VECTORS; i++) {
            vec limbs = v_load(from + i * VECTOR_BYTES);
            v_keep(limbs);
            vec keyed = v_xor(limbs, v_load(secret + i * VECTOR_BYTES));
            vec product = v_multiply32(keyed, v_upper_halves(keyed));
            sum->products.part[i] = v_add64(sum->products.part[i], product);
            sum->limbs.part[i] = v_add64(sum->limbs.part[i], limbs);
            v_keep(sum->products.part[i]);
            v_keep(sum->limbs.part[i]);
        }
    }
}

CELL_TARGET HAM_INLINE vector_lanes closed_sum(const open_sum *sum) {
    vector_lanes closed;
    UNROLLED
    for (size_t i = 0; i < LANE_VECTORS; i++) {
#if VECTOR_BYTES == 8
        vec swapped = sum->limbs.part[i ^ 1];
#else
        vec swapped = v_swap_limbs(sum->limbs.part[i]);
#endif
        closed.part[i] = v_add64(sum->products.part[i], swapped);
    }
    return closed;
}

CELL_TARGET HAM_INLINE void fold_sum(vector_lanes *state, const vector_lanes *sum) {
    const uint8_t *secret = ham_hash_secret + HASH_SECRET_SIZE - HASH_STRIPE;
    const vec prime = v_limbs(HASH_FOLD_PRIME);
    UNROLLED
    for (size_t i = 0; i < LANE_VECTORS; i++) {
        vec x = v_add64(state->part[i], sum->part[i]);
        x = v_xor(v_xor(x, v_load(secret + i * VECTOR_BYTES)), v_right(x, 47));
        vec high = v_left(v_multiply32(v_right(x, 32), prime), 32);
        state->part[i] = v_add64(v_multiply32(x, prime), high);
    }
}

CELL_TARGET HAM_INLINE vector_lanes state_of(const ham_blocks *blocks) {
    static const hash_lanes unused;
    return load_lanes(blocks->state ? blocks->state : &unused);
}

/* Folds or keeps the sum of the first block, and moves on to the next. */
CELL_TARGET HAM_INLINE void finish_block(ham_blocks *blocks, vector_lanes *state,
                                         const open_sum *sum) {
    const vector_lanes closed = closed_sum(sum);
    if (blocks->state)
        fold_sum(state, &closed);
    else
        store_lanes(blocks->sums++, &closed);
    blocks->from += HASH_BLOCK, blocks->count--;
}

CELL_TARGET static void hash_blocks(const ham_blocks *given) {
    ham_blocks blocks = *given;
    vector_lanes state = state_of(&blocks);
    while (blocks.count) {
        open_sum sum;
        clear_sum(&sum);
        for (size_t i = 0; i < 4; i++) add_quarter(&sum, blocks.from, i);
        finish_block(&blocks, &state, &sum);
    }
    if (blocks.state) store_lanes(blocks.state, &state);
}

CELL_TARGET static void fold_sums(hash_lanes *state, const hash_lanes *sums, size_t count) {
    vector_lanes lanes = load_lanes(state);
    for (size_t block = 0; block < count; block++) {
        const vector_lanes sum = load_lanes(&sums[block]);
        fold_sum(&lanes, &sum);
    }
    store_lanes(state, &lanes);
}
