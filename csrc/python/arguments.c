/* Between Python's objects and C's values. */
#include "calls.h"

bool match_keywords(const parameters *wanted, arguments given, PyObject **values) {
    for (Py_ssize_t i = 0, count = PyTuple_Size(given.keywords); i < count; i++) {
        PyObject *keyword = PyTuple_GetItem(given.keywords, i);
        Py_ssize_t at = given.positional;
        while (at < MOST_PARAMETERS && wanted->names[at] &&
               PyUnicode_CompareWithASCIIString(keyword, wanted->names[at]) != 0)
            at++;
        if (at == MOST_PARAMETERS || !wanted->names[at]) return false;
        values[at] = given.values[given.positional + i];
    }
    for (Py_ssize_t i = 0; i < wanted->required; i++)
        if (!values[i]) return false;
    return true;
}

/* The limited API has no vectorcall before Python 3.12. */
PyObject *pass_on(PyObject *function, arguments given) {
    PyObject *positional = PyTuple_New(given.positional), *result = NULL;
    PyObject *named = given.keywords && positional ? PyDict_New() : NULL;
    bool is_ready = positional && (named || !given.keywords);
    for (Py_ssize_t i = 0; is_ready && i < given.positional; i++)
        PyTuple_SetItem(positional, i, Py_NewRef(given.values[i]));
    for (Py_ssize_t i = 0; is_ready && named && i < PyTuple_Size(given.keywords); i++)
        is_ready = !PyDict_SetItem(named, PyTuple_GetItem(given.keywords, i),
                                   given.values[given.positional + i]);
    if (is_ready) result = PyObject_Call(function, positional, named);
    Py_XDECREF(positional);
    Py_XDECREF(named);
    return result;
}

/* Keys are exact strings or bytes, so a look-up cannot fail. */
PyObject *look_up(PyObject *dict, PyObject *key) {
#ifdef Py_GIL_DISABLED
    PyObject *value;
    PyDict_GetItemRef(dict, key, &value);
    return value;
#else
    PyObject *value = PyDict_GetItemWithError(dict, key);
    Py_XINCREF(value);
    return value;
#endif
}

const ham_backend *default_backend(PyObject **parts) {
    static const ham_backend *HAM_ATOMIC fastest;
    PyObject *setting = look_up(parts[SETTINGS], parts[SETTING_KEY]);
    if (!setting) {
        const ham_backend *known = fastest;
        if (!known) fastest = known = ham_backend_find(NULL);
        return known;
    }
    /* The environment holds bytes, but on Windows text. */
    const char *name = PyBytes_CheckExact(setting) ? PyBytes_AsString(setting)
                                                   : PyUnicode_AsUTF8AndSize(setting, NULL);
    const ham_backend *backend = name ? ham_backend_find(*name ? name : NULL) : NULL;
    if (!name) PyErr_Clear();
    Py_DECREF(setting);
    return backend;
}

PyObject *remember(PyObject **parts, size_t key, PyObject *tuple) {
#ifdef Py_GIL_DISABLED
    (void)parts, (void)key;
#else
    call_state *state = (call_state *)parts;
    PyObject *earlier = state->recent[key % RECENT_TUPLES].tuple;
    state->recent[key % RECENT_TUPLES].tuple = Py_XNewRef(tuple);
    state->recent[key % RECENT_TUPLES].key = key;
    Py_XDECREF(earlier);
#endif
    return tuple;
}

/* Up to Python 3.13 a tuple is only its items, so a named one can be filled directly. Later ones
 * also hold a hash, which only tuple.__new__ knows how to set up. */
static bool tuples_are_plain(void) {
#if PY_VERSION_HEX >= 0x030B0000
    return Py_Version < 0x030E0000;
#else
    return true;
#endif
}

PyObject *new_record(PyObject *type, Py_ssize_t count, PyObject **fields) {
    PyObject *items =
        tuples_are_plain() ? PyType_GenericAlloc((PyTypeObject *)type, count) : PyTuple_New(count);
    bool is_whole = items;
    for (Py_ssize_t i = 0; i < count; i++) {
        is_whole &= fields[i] != NULL;
        if (items)
            PyTuple_SetItem(items, i, fields[i]);
        else
            Py_XDECREF(fields[i]);
    }
    if (is_whole && tuples_are_plain()) return items;
    PyObject *args = is_whole ? PyTuple_Pack(1, items) : NULL;
    const newfunc new_tuple = (newfunc)PyType_GetSlot(&PyTuple_Type, Py_tp_new);
    PyObject *record = args ? new_tuple((PyTypeObject *)type, args, NULL) : NULL;
    Py_XDECREF(args);
    Py_XDECREF(items);
    return record;
}

bool pin(PyObject *object, bool writable, pinned *buffer) {
    if (PyBytes_CheckExact(object)) {
        char *bytes;
        Py_ssize_t size;
        PyBytes_AsStringAndSize(object, &bytes, &size);
        buffer->bytes = (uint8_t *)bytes, buffer->size = (size_t)size;
        return !writable;
    }
    const Py_buffer *view = &buffer->view;
    if (PyObject_GetBuffer(object, &buffer->view, PyBUF_FULL_RO) < 0) {
        PyErr_Clear();
        return false;
    }
    buffer->has_view = true;
    buffer->bytes = view->buf, buffer->size = (size_t)view->len;
    const bool may_hold_objects = view->format && strchr(view->format, 'O');
    return view->buf && !may_hold_objects && !(writable && view->readonly) &&
           PyBuffer_IsContiguous(view, 'C');
}

PyObject *new_bytes(size_t size, uint8_t **content) {
    enum { WORTH_HUGE_PAGES = 4 << 20 };
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)size);
    if (!bytes) return NULL;
    *content = (uint8_t *)PyBytes_AsString(bytes);
    if (size >= WORTH_HUGE_PAGES) ham_expect_fill(*content, size);
    return bytes;
}
