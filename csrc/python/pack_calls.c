/* pack, unpack and their _into forms, for streams of one segment. */
#include "calls.h"

#include "ham_mend.h"
#include "ham_pack.h"

enum { DATA_ROWS_FOR = FIRST_OWN_PART, STATS_TYPE, UNPACKED_TYPE };

/* 0 with an error. */
static size_t data_rows_for(PyObject **parts, PyObject *redundancy) {
    if (!redundancy || redundancy == Py_None) return HAM_DATA_ROWS;
    PyObject *number = PyObject_CallFunctionObjArgs(parts[DATA_ROWS_FOR], redundancy, NULL);
    const size_t rows = number ? PyLong_AsSize_t(number) : 0;
    Py_XDECREF(number);
    return rows;
}

/* Finds `size` bytes for the output, in the caller's buffer or else in new *bytes. */
static bool find_room(PyObject *given, size_t size, const pinned *in, pinned *out,
                      PyObject **bytes) {
    if (given) return pin(given, true, out) && has_room(out, size, in);
    return (*bytes = new_bytes(size, &out->bytes));
}

static PyObject *pack(PyObject **parts, PyObject *data, PyObject *given, PyObject *redundancy) {
    const ham_backend *backend = default_backend(parts);
    const size_t data_rows = backend ? data_rows_for(parts, redundancy) : 0;
    pinned in = {0}, out = {0};
    ham_pack_layout layout;
    PyObject *bytes = NULL, *result = NULL;
    size_t size;
    if (data_rows && pin(data, false, &in) && ham_lay_out_stream(in.size, data_rows, &layout) &&
        find_room(given, size = ham_stored_size(&layout), &in, &out, &bytes)) {
        PyThreadState *saved = let_threads_run(in.size);
        const bool is_packed = ham_pack_stream(backend, &layout, in.bytes, out.bytes);
        resume(saved);
        if (is_packed) result = given ? PyLong_FromSize_t(size) : Py_NewRef(bytes);
    }
    release(&in);
    release(&out);
    Py_XDECREF(bytes);
    return result;
}

static PyObject *new_stats(PyObject **parts, size_t packed, size_t data, size_t mended) {
    PyObject *fields[] = {PyLong_FromSize_t(packed),
                          PyLong_FromSize_t(data),
                          PyLong_FromSize_t(mended),
                          PyTuple_New(0),
                          PyTuple_New(0),
                          PyTuple_New(0)};
    return new_record(parts[STATS_TYPE], 6, fields);
}

static PyObject *unpack(PyObject **parts, PyObject *stream, PyObject *given, PyObject *strict) {
    const ham_backend *backend = !strict || PyBool_Check(strict) ? default_backend(parts) : NULL;
    pinned in = {0}, out = {0};
    ham_pack_layout layout;
    PyObject *bytes = NULL, *result = NULL;
    uint8_t marker[HAM_MARKER_SIZE];
    size_t mended;
    if (backend && pin(stream, false, &in) &&
        ham_is_one_segment(backend, in.bytes, in.size, &layout, marker) &&
        find_room(given, layout.size, &in, &out, &bytes)) {
        PyThreadState *saved = let_threads_run(in.size);
        const bool is_proved =
            ham_unpack_in_place(backend, &layout, marker, in.bytes, out.bytes, &mended);
        resume(saved);
        if (is_proved) result = new_stats(parts, in.size, layout.size, mended);
        if (result && !given)
            result = new_record(parts[UNPACKED_TYPE], 2, (PyObject *[]){Py_NewRef(bytes), result});
    }
    release(&in);
    release(&out);
    Py_XDECREF(bytes);
    return result;
}

FAST_FUNCTION(call_pack, pack(parts, v[0], NULL, v[1]), {"data", "redundancy"}, 1, 1)
FAST_FUNCTION(call_pack_into, pack(parts, v[0], v[1], v[2]), {"data", "out", "redundancy"}, 2, 2)
FAST_FUNCTION(call_unpack, unpack(parts, v[0], NULL, v[1]), {"data", "strict"}, 1, 1)
FAST_FUNCTION(call_unpack_into, unpack(parts, v[0], v[1], v[2]), {"stream", "out", "strict"}, 2, 2)
