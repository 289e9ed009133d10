/* Adds to cffi's module the functions that make fast calls. See _backends/fast_calls.py. */
#include "calls.h"

PyObject *stream_handle_name, *word_handle_name;

static const struct {
    const char *name;
    fast_call *call;
} calls[] = {
    {"encode", call_encode},
    {"encode_into", call_encode_into},
    {"decode", call_decode},
    {"decode_into", call_decode_into},
    {"pack", call_pack},
    {"pack_into", call_pack_into},
    {"unpack", call_unpack},
    {"unpack_into", call_unpack_into},
    {"ham_encode", call_ham_encode},
    {"encode_word", call_encode_word},
    {"ham_decode", call_ham_decode},
    {"decode_word", call_decode_word},
};

/* It is never freed, since CPython expects it to be static. There is one for each call. */
static PyMethodDef *define(const char *name, const char *doc) {
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        if (strcmp(calls[i].name, name) != 0) continue;
        PyMethodDef *definition = malloc(sizeof *definition + strlen(doc) + 1);
        if (!definition) return (PyMethodDef *)PyErr_NoMemory();
        *definition = (PyMethodDef){calls[i].name, (PyCFunction)(void (*)(void))calls[i].call,
                                    METH_FASTCALL | METH_KEYWORDS,
                                    memcpy(definition + 1, doc, strlen(doc) + 1)};
        return definition;
    }
    return (PyMethodDef *)PyErr_Format(PyExc_LookupError, "there is no fast call %s", name);
}

static int visit_parts(PyObject *holder, visitproc visit, void *arg) {
    for (size_t i = 0; i < MOST_PARTS; i++) Py_VISIT(parts_of(holder)[i]);
    const call_state *state = PyModule_GetState(holder);
    for (size_t i = 0; i < RECENT_TUPLES; i++) Py_VISIT(state->recent[i].tuple);
    return 0;
}

static void drop_parts(void *holder) {
    for (size_t i = 0; i < MOST_PARTS; i++) Py_CLEAR(parts_of(holder)[i]);
    call_state *state = PyModule_GetState(holder);
    for (size_t i = 0; i < RECENT_TUPLES; i++) Py_CLEAR(state->recent[i].tuple);
}

/* A built-in function is pickled by its name only if its `self` is a module. The parts are not
 * cleared before that is freed, so a call from a late finalizer still finds them. */
static PyModuleDef holder_definition = {PyModuleDef_HEAD_INIT, .m_name = "hamming_fast",
                                        .m_size = sizeof(call_state), .m_traverse = visit_parts,
                                        .m_free = drop_parts};

static PyObject *make_function(PyObject *module, PyObject *args) {
    (void)module;
    const char *name, *doc;
    PyObject *home, *parts, *function = NULL;
    if (!PyArg_ParseTuple(args, "ssUO!", &name, &doc, &home, &PyTuple_Type, &parts)) return NULL;
    PyMethodDef *definition = define(name, doc);
    PyObject *holder = definition ? PyModule_Create(&holder_definition) : NULL;
    for (Py_ssize_t i = 0; holder && i < HAM_MIN(MOST_PARTS, PyTuple_Size(parts)); i++)
        parts_of(holder)[i] = Py_NewRef(PyTuple_GetItem(parts, i));
    if (holder) function = PyCFunction_NewEx(definition, holder, home);
    Py_XDECREF(holder);
    return function;
}

static PyObject *make_method(PyObject *module, PyObject *args) {
    (void)module;
    const char *name, *doc;
    PyObject *type;
    if (!PyArg_ParseTuple(args, "ssO!", &name, &doc, &PyType_Type, &type)) return NULL;
    PyMethodDef *definition = define(name, doc);
    return definition ? PyDescr_NewMethod((PyTypeObject *)type, definition) : NULL;
}

/* binding.py gives cffi's own entry point this name. */
PyObject *ham_init_binding(void);

PyMODINIT_FUNC PyInit__core(void) {
    static PyMethodDef makers[] = {{"make_function", make_function, METH_VARARGS, NULL},
                                   {"make_method", make_method, METH_VARARGS, NULL},
                                   {"make_stream_handle", make_stream_handle, METH_VARARGS, NULL},
                                   {"make_word_handle", make_word_handle, METH_VARARGS, NULL},
                                   {NULL, NULL, 0, NULL}};
    if (!(stream_handle_name = PyUnicode_InternFromString("_stream_handle")) ||
        !(word_handle_name = PyUnicode_InternFromString("_word_handle")))
        return NULL;
    PyObject *module = ham_init_binding();
    if (module && PyModule_AddFunctions(module, makers) < 0) Py_CLEAR(module);
    return module;
}
