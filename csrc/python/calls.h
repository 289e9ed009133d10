/* Fast calls: CPython entry points for the public calls that are often small.
 *
 * Each stands in for a Python function, its *general path*, which has the same arguments. A fast
 * call does the usual case from start to end. Anything else it passes to the general path, which
 * words the errors, so a fast call may always decline but must never differ. */
#ifndef HAM_PYTHON_CALLS_H
#define HAM_PYTHON_CALLS_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdlib.h>

#include "../base/bits.h"
#include "ham_code.h"

/* What a call was given. */
typedef struct {
    PyObject *const *values; /* the positional ones, and then one for each keyword */
    Py_ssize_t positional;
    PyObject *keywords; /* or NULL */
} arguments;

enum { MOST_PARAMETERS = 4 };
typedef struct {
    const char *names[MOST_PARAMETERS];
    Py_ssize_t required, most_positional;
} parameters;

/* The Python objects that a function works with. Those from FIRST_OWN_PART on are up to each. */
enum { GENERAL_PATH, SETTINGS, SETTING_KEY, FIRST_OWN_PART, MOST_PARTS = 10 };
enum { RECENT_TUPLES = 64 };
typedef struct {
    PyObject *parts[MOST_PARTS];
    /* Tuples that it returned lately, since making one costs more than coding a few bytes. */
    struct {
        PyObject *tuple;
        size_t key;
    } recent[RECENT_TUPLES];
} call_state;

typedef PyObject *fast_call(PyObject *self, PyObject *const *values, Py_ssize_t positional,
                            PyObject *keywords);

/* Functions, whose `self` is a module with a call_state. */
fast_call call_encode, call_decode, call_encode_into, call_decode_into;
fast_call call_pack, call_unpack, call_pack_into, call_unpack_into;
fast_call call_ham_encode, call_ham_decode;
/* Methods of Code. */
fast_call call_encode_word, call_decode_word;

/* These make a Code's _stream_handle and _word_handle. */
PyObject *make_stream_handle(PyObject *module, PyObject *args);
PyObject *make_word_handle(PyObject *module, PyObject *args);
extern PyObject *stream_handle_name, *word_handle_name;

HAM_INLINE PyObject **parts_of(PyObject *self) {
    return ((call_state *)PyModule_GetState(self))->parts;
}

/* A new reference to the tuple that was remembered with this key, or NULL. */
HAM_INLINE PyObject *recall(PyObject **parts, size_t key) {
    const call_state *state = (call_state *)parts;
    PyObject *tuple = state->recent[key % RECENT_TUPLES].tuple;
    if (!tuple || state->recent[key % RECENT_TUPLES].key != key) return NULL;
    Py_INCREF(tuple);
    return tuple;
}

/* Returns the tuple. Only the GIL makes this safe, so without it nothing is remembered. */
PyObject *remember(PyObject **parts, size_t key, PyObject *tuple);

/* Fills `values` by parameter, with NULL for those left out. False if the arguments do not fit. */
bool match_keywords(const parameters *wanted, arguments given, PyObject **values);

HAM_INLINE bool match(const parameters *wanted, arguments given, PyObject **values) {
    if (given.positional > wanted->most_positional) return false;
    for (Py_ssize_t i = 0; i < MOST_PARAMETERS; i++)
        values[i] = i < given.positional ? given.values[i] : NULL;
    return given.keywords ? match_keywords(wanted, given, values)
                          : given.positional >= wanted->required;
}

/* Calls `function` as the fast call was called. */
PyObject *pass_on(PyObject *function, arguments given);

/* Defines a function. `work` may use `parts`, and the arguments v[0] and so on. It gives NULL with
 * no error to decline. The rest are the fields of `parameters`. */
#define FAST_FUNCTION(name, work, ...)                                                             \
    PyObject *name(PyObject *self, PyObject *const *values, Py_ssize_t count,                      \
                   PyObject *keywords) {                                                           \
        static const parameters wanted = {__VA_ARGS__};                                            \
        const arguments given = {values, count, keywords};                                         \
        PyObject **parts = parts_of(self), *v[MOST_PARAMETERS];                                    \
        PyObject *result = match(&wanted, given, v) ? (work) : NULL;                               \
        return result || PyErr_Occurred() ? result : pass_on(parts[GENERAL_PATH], given);          \
    }

/* A new reference to a dict's value, or NULL with no error. */
PyObject *look_up(PyObject *dict, PyObject *key);

/* The back end that HAMMING_FAST_BACKEND asks for, or NULL if that is none of the C core's. */
const ham_backend *default_backend(PyObject **parts);

/* A named tuple of that type. It takes over the references, of which any may be NULL. */
PyObject *new_record(PyObject *type, Py_ssize_t count, PyObject **fields);

/* A contiguous buffer of bytes, which is pinned until it is released. Start from {0}. */
typedef struct {
    uint8_t *bytes;
    size_t size;
    bool has_view;
    Py_buffer view;
} pinned;

/* False, with no error, for what is no such buffer. Release it either way. */
bool pin(PyObject *object, bool writable, pinned *buffer);

HAM_INLINE void release(pinned *buffer) {
    if (buffer->has_view) PyBuffer_Release(&buffer->view);
}

/* Whether the first `size` bytes of `out` exist, and lie apart from the input. */
HAM_INLINE bool has_room(const pinned *out, size_t size, const pinned *in) {
    const uintptr_t from = (uintptr_t)in->bytes, to = (uintptr_t)out->bytes;
    return out->size >= size && (from + in->size <= to || to + size <= from);
}

/* Bytes that are yet to be written, or NULL. */
PyObject *new_bytes(size_t size, uint8_t **content);

/* Letting other threads run costs more than coding a little. */
HAM_INLINE PyThreadState *let_threads_run(size_t size) {
    enum { MOST_WITH_THE_GIL = 16 << 10 };
    return size > MOST_WITH_THE_GIL ? PyEval_SaveThread() : NULL;
}

HAM_INLINE void resume(PyThreadState *saved) {
    if (saved) PyEval_RestoreThread(saved);
}

#endif
