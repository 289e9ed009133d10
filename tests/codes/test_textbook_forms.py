"""Cyclic codes, and SECDED with the overall parity last."""

import pickle
from random import Random

import pytest

import hamming_fast as hf

from helpers import flipped, random_bytes


def remainder(word, polynomial):
    while word.bit_length() >= polynomial.bit_length():
        word ^= polynomial << word.bit_length() - polynomial.bit_length()
    return word


def with_parity(word, n):
    return word | word.bit_count() % 2 << n


@pytest.mark.parametrize(
    ("polynomial", "n", "distance"),
    [
        (0b111, 3, 3),
        (0b1011, 7, 3),
        (0b1101, 7, 3),
        (0b10011, 15, 3),
        (0b11111, 5, 5),
        (0b110101, 15, 4),  # Bluetooth
        (0o721, 15, 5),  # BCH
        (0o5343, 23, 7),  # Golay
        (0x11D, 255, 3),
    ],
)
def test_cyclic_codes_are_those_of_komm(polynomial, n, distance):
    peer = pytest.importorskip("komm").CyclicCode(n, generator_polynomial=polynomial)
    code = hf.Code.from_polynomial(polynomial)
    assert (code.n, code.distance) == (n, distance)
    assert code.generator_matrix == peer.generator_matrix.tolist()


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize(
    ("polynomial", "k"), [(0b1011, 4), (0b10011, 8), (0x89, 64), (0x11021, 300), (0x1100B, 5000)]
)
def test_a_word_is_the_data_and_its_remainder(backend, polynomial, k, extended):
    code = hf.Code.from_polynomial(polynomial, data_bits=k, extended=extended)
    r, data = polynomial.bit_length() - 1, Random(k).getrandbits(k)
    word = data << r | remainder(data << r, polynomial)
    word = with_parity(word, k + r) if extended else word
    assert (code.n, code.encode_word(data)) == (k + r + extended, word)
    assert code.decode_word(word ^ 1 << k).data == data
    assert hf.get_code(code.name) == code == pickle.loads(pickle.dumps(code))
    stream = hf.encode(content := random_bytes(3000), code)
    assert stream == hf.encode(content, hf.get_code(code, backend="python"))
    assert hf.decode(flipped(stream, 5), code).data == content
    if extended:
        assert code.decode_word(word ^ 0b101).status == hf.HAM_ERR


@pytest.mark.parametrize(
    "text",
    ["x^3+x+1", "1 + X + X^3", "g(x) = x**3 + x**1 + 1", "x\xb3 + x + 1", "x^{3}+x+x^0", "D3+D+1",
     "0b1011", "0xB", "0o13"],
)  # fmt: skip
def test_a_polynomial_as_people_write_it(text):
    assert hf.Code.from_polynomial(text) == hf.get_code(text) == hf.Code.from_polynomial(0b1011)


@pytest.mark.parametrize(
    ("polynomial", "settings", "reason"),
    [
        (0b1011, {"data_bits": 5}, "flips 7 bits apart .* at most 4 data bits"),
        (0b11111, {"data_bits": 11}, r"in 15 bits: it divides x\^5\+1"),
        ("x^3+1", {}, "no data bits"),
        ("x^4+x^2+x", {}, "no term 1"),
        ("x+1", {}, "from 2 to 32"),
        ("x^999999999+1", {}, "from 2 to 32"),
        (-11, {}, "positive"),
        (0x104C11DB7, {}, "shorten it"),
        (0x104C11DB7, {"data_bits": 8, "extended": True}, "at most 32 check bits"),
        (0b1011, {"data_bits": 0}, "not 0"),
        (0b1011, {"extended": "no"}, "True or False"),
        ("1101", {}, "either end"),
        ("x^3+x+x+1", {}, "x twice"),
        ("x^3+y+1", {}, "variable"),
        ("x^3+2x+1", {}, "'2x' is no term"),
        ("", {}, "no term"),
        ([1, 0, 1, 1], {}, "not list"),
    ],
)
def test_a_polynomial_is_refused_with_the_reason(polynomial, settings, reason):
    with pytest.raises((TypeError, ValueError), match=reason):
        hf.Code.from_polynomial(polynomial, **settings)


@pytest.mark.parametrize("k", [1, 4, 5, 8, 11, 32, 64, 120, 4096])
def test_paritylast_is_hammings_word_and_then_its_parity(backend, k):
    data = Random(k).getrandbits(k)
    bits, word, position = f"{data:0{k}b}"[::-1], 0, 2
    for bit in bits:
        position += 1 + ((position + 1).bit_count() == 1)
        checks = sum(1 << (1 << i) - 1 for i in range(13) if position >> i & 1)
        word ^= int(bit) * (1 << position - 1 | checks)
    word, code = with_parity(word, position), hf.get_code(f"paritylast-{position + 1}-{k}")
    assert (code.encode_word(data), code.distance) == (word, 4)
    assert code.decode_word(word ^ 1 << position).position == code.n
    assert code.decode_word(word ^ 0b11).status == hf.HAM_ERR


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("paritylast-7-4", "use paritylast-8-4"),
        ("paritylast-99999-99981", "N <= 65536"),
        ("cyclic-7-4", "needs its polynomial"),
        ("cyclic-9-4-x^3+x+1", "N is 7 or 8"),
        ("SECDED(72,64)", "positional-72-64, paritylast-72-64, hsiao-72-64, .*liquid-secded7264"),
        (
            "SEC-DED (21,15)",
            "from positional-21-15, paritylast-21-15, hsiao-21-15, datafirst-21-15;",
        ),
        ("opentitn-72-64", "did you mean opentitan-72-64"),
    ],
)
def test_a_wrong_name_gets_advice(name, advice):
    with pytest.raises(ValueError, match=advice):
        hf.get_code(name)
