/* encode, decode and their _into forms. */
#include "calls.h"

#include "../codes/code.h"

enum {
    DEFAULT_CODE = FIRST_OWN_PART,
    HANDLES_BY_NAME, /* a dict, which only these calls use */
    GET_CODE,
    CODE_TYPE,
    STATS_TYPE,
    DECODED_TYPE,
    RAISE_FOR_DAMAGE
};

/* From this size of stream on, the general path shares the work between threads. */
enum { SMALLEST_SHARED = 4 << 20, MOST_NAMES = 64 };

static void drop_owner(PyObject *handle) { Py_XDECREF((PyObject *)PyCapsule_GetContext(handle)); }

/* Takes the address of a ham_code, and the object that keeps it alive. */
PyObject *make_stream_handle(PyObject *module, PyObject *args) {
    (void)module;
    PyObject *address, *owner;
    if (!PyArg_ParseTuple(args, "OO", &address, &owner)) return NULL;
    void *code = PyLong_AsVoidPtr(address);
    PyObject *handle = PyErr_Occurred() ? NULL : PyCapsule_New(code, NULL, drop_owner);
    if (handle) PyCapsule_SetContext(handle, Py_NewRef(owner));
    return handle;
}

static const ham_code *code_in(PyObject *handle) {
    return handle && handle != Py_None ? PyCapsule_GetPointer(handle, NULL) : NULL;
}

/* A new reference to a handle or None; or NULL, with an error or without. */
static PyObject *handle_of(PyObject **parts, PyObject *code) {
    if (!code) code = parts[DEFAULT_CODE];
    if ((PyObject *)Py_TYPE(code) == parts[CODE_TYPE])
        return PyObject_GetAttr(code, stream_handle_name);
    const ham_backend *backend = PyUnicode_CheckExact(code) ? default_backend(parts) : NULL;
    if (!backend) return NULL;
    PyObject *handle = look_up(parts[HANDLES_BY_NAME], code);
    if (handle && code_in(handle)->backend == backend) return handle;
    Py_XDECREF(handle);

    PyObject *found = PyObject_CallFunctionObjArgs(parts[GET_CODE], code, NULL);
    handle = found ? PyObject_GetAttr(found, stream_handle_name) : NULL;
    Py_XDECREF(found);
    if (!code_in(handle)) return handle;
    if (PyDict_Size(parts[HANDLES_BY_NAME]) >= MOST_NAMES) PyDict_Clear(parts[HANDLES_BY_NAME]);
    if (PyDict_SetItem(parts[HANDLES_BY_NAME], code, handle) < 0) Py_CLEAR(handle);
    return handle;
}

/* Whether the general path might warn that this array is one of bits. It cannot if some byte is
 * part of no 0 or 1, in any number of 2 to 8 bytes. A subclass of ndarray may hide that byte. */
static bool may_be_bits(PyObject *object, const pinned *data) {
    enum { MOST_LOOKED_AT = 1 << 16 };
    const Py_buffer *view = &data->view;
    if (!data->has_view || (view->itemsize == 1 && !(view->format && strchr(view->format, '?'))))
        return false;
    if (PyMemoryView_Check(object) || view->len > MOST_LOOKED_AT * view->itemsize) return false;
    if (view->itemsize == 1 || view->itemsize > 8 ||
        PyType_GetSlot(Py_TYPE(object), Py_tp_base) != &PyBaseObject_Type)
        return true;
    for (size_t i = 0; i < data->size; i++) {
        const uint8_t byte = data->bytes[i];
        if (byte > 1 && byte != 0x3C && byte != 0x3F && byte != 0x80 && byte != 0xF0) return false;
    }
    return true;
}

/* One call, from its arguments to its result. */
typedef struct {
    pinned in, out;
    PyObject *handle;
    PyObject *bytes; /* the output, unless the caller gave one */
    const ham_code *code;
    size_t out_size;
} job;

/* False with an error, or to decline. */
HAM_INLINE bool prepare(job *j, PyObject **parts, PyObject *data, PyObject *out, PyObject *code,
                        bool encoding) {
    j->in.has_view = j->out.has_view = false;
    j->handle = j->bytes = NULL;
    if (!pin(data, false, &j->in) || j->in.size >= SMALLEST_SHARED) return false;
    if (out ? !pin(out, true, &j->out) : may_be_bits(data, &j->in)) return false;
    if (!(j->code = code_in(j->handle = handle_of(parts, code)))) return false;
    uint64_t size;
    if (encoding ? (size = ham_encoded_size(j->code, j->in.size)) >= SMALLEST_SHARED
                 : !ham_decoded_size(j->code, j->in.size, &size))
        return false;
    j->out_size = (size_t)size;
    if (out) return has_room(&j->out, j->out_size, &j->in);
    return (j->bytes = new_bytes(j->out_size, &j->out.bytes));
}

HAM_INLINE void finish(job *j) {
    release(&j->in);
    release(&j->out);
    Py_XDECREF(j->handle);
    Py_XDECREF(j->bytes);
}

static PyObject *encode(PyObject **parts, PyObject *data, PyObject *out, PyObject *code) {
    job j;
    PyObject *result = NULL;
    if (prepare(&j, parts, data, out, code, true)) {
        PyThreadState *saved = let_threads_run(j.out_size);
        ham_encode_bits(j.code, j.in.bytes, j.out.bytes, 8 * (uint64_t)j.in.size);
        resume(saved);
        result = out ? PyLong_FromSize_t(j.out_size) : Py_NewRef(j.bytes);
    }
    finish(&j);
    return result;
}

static PyObject *new_stats(PyObject **parts, const job *j, const ham_counts *counts) {
    PyObject *fields[] = {
        PyLong_FromSize_t(j->in.size), PyLong_FromSize_t((size_t)counts->corrected),
        PyLong_FromSize_t((size_t)counts->uncorrected),
        counts->uncorrected
            ? PyLong_FromSize_t((size_t)(counts->first_bad_word * j->code->matrix.slots / 8))
            : Py_NewRef(Py_None),
        Py_NewRef(Py_False)};
    return new_record(parts[STATS_TYPE], 5, fields);
}

static void raise_for_damage(PyObject **parts, const job *j, PyObject *stats) {
    PyObject *data = j->bytes
                         ? Py_NewRef(j->bytes)
                         : PyBytes_FromStringAndSize((char *)j->out.bytes, (Py_ssize_t)j->out_size);
    if (data) Py_XDECREF(PyObject_CallFunctionObjArgs(parts[RAISE_FOR_DAMAGE], stats, data, NULL));
    Py_XDECREF(data);
}

static PyObject *decode(PyObject **parts, PyObject *data, PyObject *out, PyObject *code,
                        PyObject *strict) {
    if (strict && !PyBool_Check(strict)) return NULL;
    job j;
    PyObject *result = NULL;
    if (prepare(&j, parts, data, out, code, false)) {
        ham_counts counts;
        PyThreadState *saved = let_threads_run(j.in.size);
        ham_decode_bits(j.code, j.in.bytes, j.out.bytes, 8 * (uint64_t)j.out_size, &counts, NULL);
        resume(saved);
        if (counts.corrected || counts.uncorrected)
            result = new_stats(parts, &j, &counts);
        else if (!(result = recall(parts, j.in.size)))
            result = remember(parts, j.in.size, new_stats(parts, &j, &counts));
        if (result && counts.uncorrected && strict != Py_False) {
            raise_for_damage(parts, &j, result);
            Py_CLEAR(result);
        }
        if (result && !out)
            result = new_record(parts[DECODED_TYPE], 2, (PyObject *[]){Py_NewRef(j.bytes), result});
    }
    finish(&j);
    return result;
}

FAST_FUNCTION(call_encode, encode(parts, v[0], NULL, v[1]), {"data", "code"}, 1, 2)
FAST_FUNCTION(call_encode_into, encode(parts, v[0], v[1], v[2]), {"data", "out", "code"}, 2, 3)
FAST_FUNCTION(call_decode, decode(parts, v[0], NULL, v[1], v[2]), {"data", "code", "strict"}, 1, 2)
FAST_FUNCTION(call_decode_into, decode(parts, v[0], v[1], v[2], v[3]),
              {"data", "out", "code", "strict"}, 2, 3)
