/* Single words: ham_encode and ham_decode, and a Code's encode_word and decode_word. */
#include "calls.h"

#include "../words/word_tables.h"

enum { STATUSES = FIRST_OWN_PART }; /* a tuple, from HAM_ERR on */

static PyObject *through_hamming_h(PyObject **parts, PyObject *number,
                                   ham_rc (*convert)(uint8_t, uint8_t *)) {
    if (!PyLong_CheckExact(number) || !default_backend(parts)) return NULL;
    int overflow;
    const long value = PyLong_AsLongAndOverflow(number, &overflow);
    uint8_t converted = 0;
    const ham_rc status =
        0 <= value && value <= 255 ? convert((uint8_t)value, &converted) : HAM_ERR;
    /* A codeword's low nibble is its data, so that and the status tell all results apart. */
    const size_t key = (size_t)(status - HAM_ERR) * 16 + converted % 16;
    PyObject *result = recall(parts, key);
    if (result) return result;
    PyObject *second = PyLong_FromLong(converted);
    if (second)
        result = PyTuple_Pack(2, PyTuple_GetItem(parts[STATUSES], status - HAM_ERR), second);
    Py_XDECREF(second);
    return remember(parts, key, result);
}

FAST_FUNCTION(call_ham_encode, through_hamming_h(parts, v[0], ham_encode), {"nibble"}, 1, 1)
FAST_FUNCTION(call_ham_decode, through_hamming_h(parts, v[0], ham_decode), {"codeword"}, 1, 1)

typedef struct {
    ham_word_tables *tables;
    unsigned data_bits, bits, first_position;
    uint32_t shown[HAM_MAX_CHECK_BITS]; /* each check bit's column, in the user's own matrix */
    PyObject *result_type, *statuses;
    PyObject *args; /* which keeps those two, and the code, alive */
} word_coder;

static void delete_word_coder(word_coder *coder) {
    Py_DECREF(coder->args);
    free(coder->tables);
    free(coder);
}

static void drop_word_coder(PyObject *handle) {
    delete_word_coder(PyCapsule_GetPointer(handle, NULL));
}

/* Takes a stream handle of bare words, and the fields of a word_coder. None if they are too long.
 */
PyObject *make_word_handle(PyObject *module, PyObject *args) {
    (void)module;
    word_coder fields = {0};
    PyObject *stream_handle, *shown;
    if (!PyArg_ParseTuple(args, "OO!IO!O!", &stream_handle, &PyTuple_Type, &shown,
                          &fields.first_position, &PyType_Type, &fields.result_type, &PyTuple_Type,
                          &fields.statuses))
        return NULL;
    const ham_code *code = PyCapsule_GetPointer(stream_handle, NULL);
    if (!code) return NULL;
    fields.data_bits = code->matrix.data_bits, fields.bits = code->matrix.slots;
    if (fields.bits > 64 * HAM_MOST_WORD_LIMBS) return Py_NewRef(Py_None);
    for (unsigned i = 0; i < code->matrix.check_bits; i++) {
        PyObject *column = PyTuple_GetItem(shown, i);
        if (column) fields.shown[i] = (uint32_t)PyLong_AsUnsignedLong(column);
        if (PyErr_Occurred()) return NULL;
    }
    word_coder *coder = malloc(sizeof *coder);
    if (!coder) return PyErr_NoMemory();
    *coder = fields;
    coder->args = Py_NewRef(args);
    coder->tables = ham_word_tables_create(code);
    PyObject *handle =
        coder->tables ? PyCapsule_New(coder, NULL, drop_word_coder) : PyErr_NoMemory();
    if (!handle) delete_word_coder(coder);
    return handle;
}

/* False with an error, or unless it fits in `bits` bits. */
static bool word_of(PyObject *integer, unsigned bits, ham_word *word) {
    *word = (ham_word){{0}};
    PyObject *rest = Py_NewRef(integer);
    unsigned at = 0;
    for (; at + 64 < bits; at += 64) {
        word->limb[at / 64] = PyLong_AsUnsignedLongLongMask(rest);
        PyObject *limb_bits = PyLong_FromLong(64);
        PyObject *upper = limb_bits ? PyNumber_Rshift(rest, limb_bits) : NULL;
        Py_XDECREF(limb_bits);
        Py_DECREF(rest);
        if (!(rest = upper)) return false;
    }
    const uint64_t top = word->limb[at / 64] =
        sizeof(size_t) == 8 ? PyLong_AsSize_t(rest) : PyLong_AsUnsignedLongLong(rest);
    Py_DECREF(rest);
    if (top != UINT64_MAX || !PyErr_Occurred()) return !(top >> (bits - at - 1) >> 1);
    PyErr_Clear();
    return false;
}

/* Hexadecimal is the quickest way to a long integer that the limited API has. */
static PyObject *integer_of(const ham_word *word) {
    unsigned top = HAM_MOST_WORD_LIMBS - 1;
    while (top && !word->limb[top]) top--;
    if (!top) return PyLong_FromUnsignedLongLong(word->limb[0]);
    char text[16 * HAM_MOST_WORD_LIMBS + 1], *next = text;
    for (unsigned half = 2 * top + 2; half--; next += 8) {
        /* Spreads 8 nibbles over 8 bytes, and adds '0', or for 10 and up 'a' - 10. */
        uint64_t x = (uint32_t)(word->limb[half / 2] >> half % 2 * 32);
        x = (x | x << 16) & 0x0000FFFF0000FFFF;
        x = (x | x << 8) & 0x00FF00FF00FF00FF;
        x = (x | x << 4) & 0x0F * EACH_BYTE;
        x += '0' * EACH_BYTE + ((x + 6 * EACH_BYTE) >> 4 & EACH_BYTE) * ('a' - 10 - '0');
        store_le((uint8_t *)next, swap_bytes(x), 8);
    }
    *next = 0;
    return PyLong_FromString(text + 16 - (bit_length(word->limb[top]) + 3) / 4, NULL, 16);
}

static PyObject *encode_word(const word_coder *coder, PyObject *integer) {
    ham_word data;
    if (!word_of(integer, coder->data_bits, &data)) return NULL;
    const ham_word codeword = ham_encode_word(coder->tables, &data);
    return integer_of(&codeword);
}

static PyObject *decode_word(const word_coder *coder, PyObject *integer) {
    ham_word codeword;
    if (!word_of(integer, coder->bits, &codeword)) return NULL;
    const ham_decoded_word found = ham_decode_word(coder->tables, &codeword);
    const bool is_mended = found.status == HAM_ERR_OK;
    codeword.limb[found.slot / 64] ^= (uint64_t)is_mended << found.slot % 64;
    uint32_t syndrome = 0;
    for (uint32_t left = found.syndrome; left; left &= left - 1)
        syndrome ^= coder->shown[lowest_bit(left)];
    PyObject *fields[] = {Py_XNewRef(PyTuple_GetItem(coder->statuses, found.status - HAM_ERR)),
                          integer_of(&found.data),
                          is_mended ? integer_of(&codeword) : Py_NewRef(integer),
                          PyLong_FromUnsignedLong(syndrome),
                          is_mended ? PyLong_FromUnsignedLong(found.slot + coder->first_position)
                                    : Py_NewRef(Py_None)};
    return new_record(coder->result_type, 5, fields);
}

/* A method has no state of its own, so its general path is the Code's method `general`. */
HAM_INLINE PyObject *on_one_word(PyObject *self, arguments given, const parameters *wanted,
                                 PyObject *(*work)(const word_coder *, PyObject *),
                                 const char *general) {
    PyObject *v[MOST_PARAMETERS], *result = NULL;
    PyObject *handle = match(wanted, given, v) ? PyObject_GetAttr(self, word_handle_name) : NULL;
    if (handle && handle != Py_None) {
        PyObject *integer = PyNumber_Index(v[0]);
        if (integer) result = work(PyCapsule_GetPointer(handle, NULL), integer);
        if (!integer && PyErr_ExceptionMatches(PyExc_TypeError)) PyErr_Clear();
        Py_XDECREF(integer);
    }
    Py_XDECREF(handle);
    if (result || PyErr_Occurred()) return result;
    PyObject *method = PyObject_GetAttrString(self, general);
    if (method) result = pass_on(method, given);
    Py_XDECREF(method);
    return result;
}

PyObject *call_encode_word(PyObject *self, PyObject *const *values, Py_ssize_t positional,
                           PyObject *keywords) {
    static const parameters wanted = {{"data"}, 1, 1};
    return on_one_word(self, (arguments){values, positional, keywords}, &wanted, encode_word,
                       "_general_encode_word");
}

PyObject *call_decode_word(PyObject *self, PyObject *const *values, Py_ssize_t positional,
                           PyObject *keywords) {
    static const parameters wanted = {{"codeword"}, 1, 1};
    return on_one_word(self, (arguments){values, positional, keywords}, &wanted, decode_word,
                       "_general_decode_word");
}
