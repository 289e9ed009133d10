/* Compiles a layout into the byte programs that plans.h describes. */
#include <stdlib.h>

#include "plans.h"

/* "Bit `from` toggles the bits `image` of plane `target`", with bits counted across all planes. */
typedef struct {
    uint32_t target, from;
    uint8_t image;
} edge;

typedef struct {
    edge *edges;
    size_t count;
} graph;

static void connect_bit(graph *g, uint64_t from, uint64_t to) {
    g->edges[g->count++] = (edge){(uint32_t)(to / 8), (uint32_t)from, (uint8_t)(1u << to % 8)};
}

static void connect_column(graph *g, uint64_t from, uint32_t first_plane, uint32_t column) {
    for (uint32_t plane = first_plane; column; plane++, column >>= 8)
        if (column & 0xFF) g->edges[g->count++] = (edge){plane, (uint32_t)from, (uint8_t)column};
}

static void connect_word(graph *g, const ham_matrix *matrix, ham_program *program, uint32_t word,
                         bool encoding) {
    uint32_t syndrome_bytes = (matrix->check_bits + 7) / 8;
    uint32_t checks = program->in_size + word * syndrome_bytes;
    uint64_t output = 8 * (program->in_size + program->check_size);
    uint32_t data_bit = word * matrix->data_bits;
    for (uint32_t slot = 0; slot < matrix->slots; slot++) {
        uint32_t column = matrix->columns[slot];
        uint64_t in_stream = ham_bit_address(matrix, word * matrix->slots + slot);
        if (column & (column - 1)) {
            uint64_t in_data = ham_bit_address(matrix, data_bit++);
            uint64_t from = encoding ? in_data : in_stream;
            connect_column(g, from, checks, column);
            connect_bit(g, from, output + (encoding ? in_stream : in_data));
        } else if (!encoding) {
            connect_column(g, in_stream, checks, column);
        } else if (column) {
            connect_bit(g, 8 * checks + lowest_bit(column), output + in_stream);
        }
    }
    for (uint32_t i = 0; i < syndrome_bytes; i++)
        program->planes[word * syndrome_bytes + i].constant = (uint8_t)(matrix->inverted >> 8 * i);
}

static int by_target_then_source(const void *left, const void *right) {
    const edge *a = left, *b = right;
    return a->target != b->target ? (int)a->target - (int)b->target : (int)a->from - (int)b->from;
}

static bool starts_term(const graph *g, size_t i) {
    return i == 0 || g->edges[i].target != g->edges[i - 1].target ||
           g->edges[i].from / 8 != g->edges[i - 1].from / 8;
}

/* All edges between one pair of planes make one term. */
static bool collect_terms(graph *g, ham_program *program) {
    qsort(g->edges, g->count, sizeof *g->edges, by_target_then_source);
    size_t terms = 0;
    for (size_t i = 0; i < g->count; i++) terms += starts_term(g, i);
    program->terms = calloc(terms, sizeof *program->terms);
    if (!program->terms) return false;
    terms = 0;
    for (size_t i = 0; i < g->count; i++) {
        const edge *e = &g->edges[i];
        if (starts_term(g, i)) {
            program->terms[terms++].source = e->from / 8;
            program->planes[e->target - program->in_size].terms++;
        }
        ham_map_add(&program->terms[terms - 1].map, e->from % 8, e->image);
    }
    return true;
}

static bool compile(const ham_matrix *matrix, const ham_sliced_plan *plan, ham_program *program,
                    bool encoding) {
    uint32_t data_size = plan->words * matrix->data_bits / 8;
    uint32_t stream_size = plan->words * matrix->slots / 8;
    program->in_size = encoding ? data_size : stream_size;
    program->out_size = encoding ? stream_size : data_size;
    program->check_size = plan->words * plan->syndrome_bytes;
    program->planes = calloc(program->check_size + program->out_size, sizeof *program->planes);
    graph g = {malloc((size_t)8 * stream_size * (plan->syndrome_bytes + 1) * sizeof(edge)), 0};
    bool compiled = program->planes && g.edges;
    for (uint32_t word = 0; compiled && word < plan->words; word++)
        connect_word(&g, matrix, program, word, encoding);
    compiled = compiled && collect_terms(&g, program);
    free(g.edges);
    return compiled;
}

/* Blocks are transposed 16 bytes at a time, so the best one wastes least of its last 16. Small
 * ones keep the planes in the first-level cache. Returns 0 if no block fits. */
static uint32_t words_in_block(const ham_matrix *matrix) {
    enum { COMFORTABLE_SIZE = 128 };
    uint32_t best = 0, best_chunks = 0;
    for (uint32_t words = 1; words <= HAM_MAX_SLICED_WORDS; words++) {
        uint32_t data_bits = words * matrix->data_bits, stream_bits = words * matrix->slots;
        if (stream_bits > 8 * (best ? COMFORTABLE_SIZE : HAM_MAX_SLICED_SIZE)) break;
        if (data_bits % 8 || stream_bits % 8 || data_bits < 128) continue;
        uint32_t chunks = (data_bits + 127) / 128 + (stream_bits + 127) / 128;
        if (!best || chunks * best < best_chunks * words) {
            best = words;
            best_chunks = chunks;
        }
    }
    return best;
}

bool ham_plan_sliced(const ham_matrix *matrix, ham_sliced_plan *plan) {
    plan->words = words_in_block(matrix);
    plan->syndrome_bytes = (matrix->check_bits + 7) / 8;
    if (plan->words && compile(matrix, plan, &plan->encode, true) &&
        compile(matrix, plan, &plan->decode, false))
        return true;
    ham_free_sliced(plan);
    return false;
}

void ham_free_sliced(ham_sliced_plan *plan) {
    free(plan->encode.planes);
    free(plan->encode.terms);
    free(plan->decode.planes);
    free(plan->decode.terms);
}
