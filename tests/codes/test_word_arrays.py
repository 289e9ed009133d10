import tracemalloc
from itertools import combinations
from random import Random

import numpy as np
import pytest

import hamming_fast as hf
from hamming_fast._codes.code import coder_of
from hamming_fast._codes.words import Words

from helpers import NAMES, needs_native

MASKS_39_32 = [0x2606BD25, 0xDEBA8050, 0x413D89AA, 0x31234ED1, 0xC2C1323B, 0x2DCC624C, 0x98505586]
SHORT = [name for name in NAMES if hf.get_code(name).k <= 64]


@pytest.mark.parametrize("dtype", ["<u4", ">u4", "<i4", "<u8", ">i8", "u1", ">u2"])
def test_opentitans_masks_in_any_type_and_shape(backend, dtype):
    values = np.random.default_rng(1).integers(
        0, min(2**32, 256 ** np.dtype(dtype).itemsize), (3, 101)
    )
    expected = [
        [
            sum((int(v) & mask).bit_count() % 2 << i for i, mask in enumerate(MASKS_39_32)) ^ 0x2A
            for v in row
        ]
        for row in values
    ]
    code, words = hf.get_code("opentitan-39-32-inv"), values.astype(dtype)
    checks = code.check_words(words)
    assert (checks.dtype, checks.tolist()) == (np.uint8, expected)
    for view in (np.transpose, lambda a: a[::2, ::-3], lambda a: a[0, 5, ...], lambda a: a[:0]):
        assert code.check_words(view(words)).tolist() == view(checks).tolist()


def wide_code():
    """With 11 check bits, which take two bytes."""
    columns = [*(1 << i for i in range(11)), *(7 << i for i in range(9))]
    matrix = [[column >> i & 1 for column in columns] for i in range(11)]
    return hf.Code.from_check_matrix(matrix, data_bits=9)


@pytest.mark.parametrize("name", [*SHORT, wide_code()], ids=str)
def test_arrays_and_tables_agree_with_the_back_ends_own_words(name):
    code = hf.get_code(name)
    layout = coder_of(code).layout
    # The C core's codecs have no tables in Python, so this goes through their buffers.
    slow, data = Words(layout, coder_of(code).for_words), Random(1).getrandbits(code.k)
    sent = slow.encode(data)
    flips = [
        0,
        *(1 << a | 1 << b for a, b in combinations(range(code.n), 2)),
        *(1 << a for a in range(code.n)),
    ]
    expected = [slow.decode(sent ^ flip) for flip in flips]
    assert (code.encode_word(data), [code.decode_word(sent ^ flip) for flip in flips]) == (
        sent,
        expected,
    )

    def apart(codewords, places, dtype):
        return np.array(
            [sum((c >> at & 1) << i for i, at in enumerate(places)) for c in codewords], dtype
        )

    received = [sent ^ flip for flip in flips]
    words = apart(received, list(layout.data_positions()), ">u8")[::-1]
    checks = apart(received, layout.checks, "<i4")[::-1]
    assert code.correct_words(words, checks)[::-1].tolist() == [each.status for each in expected]
    assert words[::-1].tolist() == [each.data for each in expected]
    assert (
        checks[::-1].tolist()
        == apart([each.codeword for each in expected], layout.checks, int).tolist()
    )


@needs_native
def test_a_contiguous_array_is_not_copied():
    code, words = hf.get_code("opentitan-72-64"), np.zeros(1 << 20, ">u8")
    tracemalloc.start()
    code.correct_words(words, code.check_words(words))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * words.nbytes


def test_a_list_with_integers_on_both_sides_of_2_to_the_63():
    code, words = hf.get_code("opentitan-72-64"), [1, 2**64 - 3]
    assert code.check_words(words).tolist() == [code.encode_word(word) >> 64 for word in words]


def test_misuse_changes_nothing():
    code, words, checks = hf.get_code("opentitan-22-16"), np.array([1, 2], "u2"), np.zeros(2, "u1")
    for bad_words, bad_checks, message in [
        (words.astype(complex), checks, "must be integers or floats"),
        (words.astype("f4"), checks, "fit in 16 bits"),
        (words, checks.astype("f2"), "must be integers"),
        ([1, 2], checks, "NumPy array"),
        (np.array([1, 1 << 16]), checks, "fit in 16 bits"),
        (np.array([1, -1]), checks, "fit in 16 bits"),
        (words, checks[:1], "shape"),
        (words, np.broadcast_to(checks, 2), "read-only"),
        (words, words, "overlap"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            code.correct_words(bad_words, bad_checks)
    assert (words.tolist(), checks.tolist()) == ([1, 2], [0, 0])
    with pytest.raises(ValueError, match="at most 64"):
        hf.Code.positional(65).check_words(words)
    with pytest.raises(ValueError, match="cannot hold 11 bits"):
        wide_code().correct_words(words, checks)
    for refused in ([1.5], [-1, 2**63], np.zeros(3, "f4")):
        with pytest.raises((TypeError, ValueError), match="words must"):
            code.check_words(refused)


@pytest.mark.parametrize("dtype", ["f2", "<f4", ">f4", "f8", "i1", ">i2"])
def test_weights_of_any_type_are_guarded_by_their_bits(backend, dtype):
    code, rng = hf.get_code("hsiao-72-64"), np.random.default_rng(1)
    size = np.dtype(dtype).itemsize
    weights = np.frombuffer(rng.bytes(600 * size), dtype).reshape(20, 30).copy()  # NaNs too
    bits = weights.view(dtype[:-2] + f"u{size}")
    good, checks = bits.copy(), code.check_words(weights)
    assert checks.ravel().tolist() == [code.encode_word(int(word)) >> 64 for word in good.flat]
    bits[::2] ^= (1 << rng.integers(0, 8 * size, (10, 30)).astype("u8")).astype(bits.dtype)
    statuses = code.correct_words(weights.T, checks.T).T
    assert (bits == good).all() and statuses.tolist() == [[1] * 30, [0] * 30] * 10


def test_a_narrow_word_is_not_mended_in_a_bit_that_it_lacks(backend):
    code, words = hf.get_code("hsiao-72-64"), np.zeros(2, "u1")
    checks = np.array([code.encode_word(1 << 8) >> 64, 0], "u1")
    before = checks.tolist()
    assert code.correct_words(words, checks).tolist() == [hf.HAM_ERR, hf.HAM_OK]
    assert (words.tolist(), checks.tolist()) == ([0, 0], before)


@pytest.mark.parametrize("code", ["hsiao-39-32", wide_code()], ids=str)
def test_unused_check_bits_are_ignored(backend, code):
    code, words = hf.get_code(code), np.arange(300, dtype="u2")
    checks = code.check_words(words)
    checks[[5, 200]] ^= 1 << 8 * checks.itemsize - 1
    words[5] ^= 2
    before = checks.tolist()
    assert np.flatnonzero(code.correct_words(words, checks)).tolist() == [5]
    assert (words.tolist(), checks.tolist()) == (list(range(300)), before)


def test_masked_check_bits_are_not_believed(backend):
    code, words = hf.get_code("72,64"), np.array([1, 2, 3], "u8")
    checks = np.ma.array(code.check_words(words), mask=[0, 1, 0])
    good = checks.tolist()
    checks.data[1:] = 0, good[2] ^ 4
    assert code.correct_words(words, checks).tolist() == [0, 0, 1]
    assert (words.tolist(), checks.tolist()) == ([1, 2, 3], good)


def test_a_list_of_integers_is_never_taken_for_floats():
    class Row(list):
        def __array__(self, dtype=None, copy=None):
            return np.array(list(self), dtype)

    code, words = hf.get_code("opentitan-72-64"), [2**63, 1]
    assert code.check_words(Row(words)).tolist() == [code.encode_word(w) >> 64 for w in words]
