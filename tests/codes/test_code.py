import pickle
import random
from itertools import combinations

import numpy as np
import pytest

import hamming_fast as hf

from helpers import NAMES, SHAPES

SPREAD = [
    hf.Code.positional(k, extended=extended).name
    for k in (1, 2, 3, 5, 12, 27, 58, 100, 121)
    for extended in (False, True)
]


def identity(size):
    return np.eye(size, dtype=int).tolist()


def damaged_words(code, flips):
    """A random message, and its codeword with each choice of so many flips."""
    message = np.random.default_rng(code.n).integers(0, 2, code.k)
    places = np.array(list(combinations(range(code.n), flips)))
    words = np.tile(code.encode_bits(message), (len(places), 1))
    words[np.arange(len(places))[:, None], places] ^= 1
    return message, words


@pytest.mark.parametrize("name", [*NAMES, *SPREAD, "matlab-1023-1013", "positional-2112-2100"])
def test_matrices_fit_together(name):
    code = hf.get_code(name)
    g, h, r = (
        np.asarray(m, float)
        for m in (code.generator_matrix, code.check_matrix, code.recovery_matrix)
    )
    assert (g.shape, h.shape) == ((code.k, code.n), (code.n - code.k, code.n))
    assert not (h @ g.T % 2).any()
    assert (r @ g.T).tolist() == identity(code.k)
    checks = np.flatnonzero(~r.any(axis=0))
    assert hf.Code.from_check_matrix(h, check_bits=checks).distance == code.distance


@pytest.mark.parametrize("name", [*NAMES, *SPREAD])
def test_each_single_flip_is_corrected(backend, name):
    code = hf.get_code(name)
    data = random.Random(name).getrandbits(code.k)
    sent, columns = code.encode_word(data), code.check_matrix.T.tolist()
    is_plain = name.startswith("positional") and code.distance == 3
    first = int(is_plain or name.startswith(("teletext-24-18", "paritylast")))
    assert code.decode_word(sent) == (hf.HAM_OK, data, sent, 0, None)
    for bit, column in enumerate(columns):
        syndrome = sum(entry << i for i, entry in enumerate(column))
        assert code.decode_word(sent ^ 1 << bit) == (
            hf.HAM_ERR_OK,
            data,
            sent,
            syndrome,
            bit + first,
        )


@pytest.mark.parametrize("name", [n for n in NAMES + SPREAD if hf.get_code(n).distance == 4])
def test_each_double_flip_is_flagged_and_passed_through(backend, name):
    code = hf.get_code(name)
    _, words = damaged_words(code, 2)
    data, statuses = code.decode_bits(words)
    assert (statuses == hf.HAM_ERR).all()
    assert (data == words[:, np.asarray(code.recovery_matrix).argmax(axis=1)]).all()


@pytest.mark.parametrize(
    ("name", "flips"), [("7,4", 2), ("15,11", 2), ("16,11", 3), ("systematic-8-4", 3)]
)
def test_one_flip_too_many_is_always_miscorrected_by_a_full_length_code(name, flips):
    code = hf.get_code(name)
    message, words = damaged_words(code, flips)
    data, statuses = code.decode_bits(words)
    assert (statuses == hf.HAM_ERR_OK).all()
    assert (data != message).any(axis=1).all()


@pytest.mark.parametrize(("k", "positions"), [(8, (5, 8)), (2000, (1024, 1023))])
def test_a_syndrome_outside_a_shortened_code_is_flagged(backend, k, positions):
    result = hf.Code.positional(k).decode_word(sum(1 << p - 1 for p in positions))
    assert (result.status, result.syndrome) == (hf.HAM_ERR, positions[0] ^ positions[1])


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("k", [10**7, 2**24])
@pytest.mark.parametrize("chosen", [None, "python"])
@pytest.mark.slow
def test_huge_words(k, extended, chosen):
    code = hf.get_code(hf.Code.positional(k, extended=extended), backend=chosen)
    data = random.Random(k).getrandbits(k)
    sent = code.encode_word(data)
    bits = np.unpackbits(
        np.frombuffer(sent.to_bytes(code.n // 8 + 1, "little"), "u1"), bitorder="little"
    )
    assert np.bitwise_xor.reduce(np.flatnonzero(bits) + (not extended)) == 0
    result = code.decode_word(sent ^ 1 << 9_876_543)
    assert (result.data, result.codeword) == (data, sent)
    assert result.position == 9_876_543 + (not extended)
    assert code.check_matrix.cols == code.n
    with pytest.raises(ValueError, match="too big to hold"):
        _ = code.generator_matrix


@pytest.mark.parametrize("m", range(3, 17))
def test_matlab_polynomials_are_primitive(m):
    columns = hf.get_code(f"matlab-{2**m - 1}-{2**m - 1 - m}").check_matrix
    assert sorted(np.asarray(columns, int).T @ (1 << np.arange(m))) == list(range(1, 2**m))


@pytest.mark.parametrize("given", ["7,4", "(7,4)", " (7, 4) ", "POSITIONAL-7-4", "Positional_7_4"])
def test_names_are_forgiving(given):
    assert hf.get_code(given).name == "positional-7-4"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("8,4", "ambiguous.*systematic-8-4.*positional-8-4.*liquid-h84.*teletext-8-4"),
        ("sistematic-8-4", "did you mean systematic-8-4"),
        ("h74", "did you mean liquid-h74"),
        ("positional-9-4", "cannot exist: 4 data bits take 3 check bits"),
        ("positional-2-0", "1 to 16777216 data bits"),
        ("positional-99999999-99999972", "1 to 16777216 data bits"),
        ("matlab-8-4", "cannot exist"),
        ("komm-131071-131054", "m from 2 to 16"),
        ("", "unknown code"),
    ],
)
def test_bad_names_are_explained(given, message):
    with pytest.raises(ValueError, match=message):
        hf.get_code(given)


def test_bad_words_are_refused():
    code = hf.get_code("7,4")
    for call, value in ((code.encode_word, 16), (code.encode_word, -1), (code.decode_word, 128)):
        with pytest.raises(ValueError, match="must fit"):
            call(value)
    with pytest.raises(TypeError):
        code.encode_word(1.0)
    assert code.encode_word(np.uint8(15)) == 127


def test_a_code_is_an_immutable_value(backend):
    for code in (hf.get_code("liquid-h128"), hf.Code.from_check_matrix([[1, 1, 0], [1, 0, 1]])):
        copy = pickle.loads(pickle.dumps(code))
        assert (copy, hash(copy), copy.backend) == (code, hash(code), backend)
        assert copy.encode_word(1) == code.encode_word(1)
        code.check_matrix.clr_bit(0, 0)
        assert code.check_matrix == copy.check_matrix
        with pytest.raises(AttributeError):
            code.n = 9
    assert hf.get_code("liquid-h84") != hf.get_code("systematic-8-4")


def test_a_pickle_from_another_cpu_opens():
    rebuild, (fields, _) = hf.get_code("7,4").__reduce__()
    assert rebuild(fields, "not-on-this-cpu").encode_word(0b1101) == 0b1100110


@pytest.mark.parametrize("name", SHAPES)
def test_bit_arrays_match_the_generator_matrix(backend, name):
    code = hf.get_code(name)
    rng = np.random.default_rng(1)
    data = rng.integers(0, 2, (3, 1 + 20000 // code.n, code.k))
    words = code.encode_bits(data)
    zero = code.encode_bits(np.zeros(code.k, bool))
    assert (words == (data @ np.asarray(code.generator_matrix, float) + zero) % 2).all()
    hit = rng.random(data.shape[:-1]) < 0.3
    words[hit, rng.integers(0, code.n, hit.sum())] ^= 1
    decoded, statuses = code.decode_bits(words)
    assert (decoded == data).all()
    assert (statuses == hit).all()


def test_bit_arrays_of_any_kind():
    code = hf.get_code("7,4")
    sent = [0, 1, 1, 0, 0, 1, 1]
    for dtype in (bool, "i1", ">u2", "i8", "f4"):
        assert code.encode_bits(np.array([1, 0, 1, 1], dtype)).tolist() == sent
    assert code.encode_bits(np.array([[1], [0], [1], [1]]).repeat(2, 1).T).tolist() == [sent] * 2
    assert code.encode_bits(np.zeros((0, 4))).shape == (0, 7)
    for bad in ([1, 0, 2, 1], [1, 0, -1, 1], [1, 0, 256, 1], [1, 0, 0.5, 1], [1, 0, np.nan, 1]):
        with pytest.raises(ValueError, match="0 or 1"):
            code.encode_bits(bad)
    with pytest.raises(ValueError, match="last axis must have 7"):
        code.decode_bits([1, 0, 1, 1])
    with pytest.raises(TypeError):
        code.encode_bits(list("1011"))
