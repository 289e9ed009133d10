"""Published tables and vectors, on every back end."""

import pytest

import hamming_fast as hf

NIBBLE_TABLES = {
    "systematic-8-4": "00 E1 D2 33 B4 55 66 87 78 99 AA 4B CC 2D 1E FF",
    "positional-8-4": "00 0F 33 3C 55 5A 66 69 96 99 A5 AA C3 CC F0 FF",
    "liquid-h74": "00 69 2A 43 4C 25 66 0F 70 19 5A 33 3C 55 16 7F",
    "liquid-h84": "00 D2 55 87 99 4B CC 1E E1 33 B4 66 78 AA 2D FF",
    "teletext-8-4": "15 02 49 5E 64 73 38 2F D0 C7 8C 9B A1 B6 FD EA",
}
STREAMS = [
    ("liquid-h74", b"Ham", "99 C3 36 9C D5 40"),
    ("liquid-h84", b"Ham", "99 E1 CC D2 CC AA"),
    ("liquid-h128", b"Ham", "19 8D D1 1D D0"),
    ("liquid-secded2216", b"Hamming!!", "15 48 61 24 6D 6D 29 69 6E 1A 67 21 3A 21"),
    ("liquid-secded3932", b"Hamming!!", "2C 48 61 6D 6D 03 69 6E 67 21 05 21"),
    ("liquid-secded7264", b"Hamming!!", "76 48 61 6D 6D 69 6E 67 21 7D 21"),
    ("opentitan-22-16", b"\1\0\1", "01 00 32 01 32"),
    ("opentitan-22-16-inv", b"\1\0", "01 00 18"),
    ("opentitan-39-32", b"\1\0\0\0", "01 00 00 00 19"),
    ("opentitan-39-32-inv", b"\0\0\0\0", "00 00 00 00 2A"),
    ("opentitan-72-64", b"\1", "01 07"),
    ("opentitan-72-64-inv", b"\1", "01 AD"),
    ("positional-21-16", b"\x34\x12", "A1 A3 02"),
    # Shortened to positions 1 to 12 and 16: data bit 7 is at 12, so checks 4 and 8 are set.
    ("positional-21-16", b"\x80", "88 08"),
]
WORDS = [
    ("positional-21-16", 0x1234, 0x2A3A1),
    ("positional-21-16", 0x4235, 0x8A3AC),
    ("teletext-24-18", 0, 0x00808B),
    ("teletext-24-18", 1, 0x80808C),
    ("teletext-24-18", 0x3FFFF, 0xFF7F74),
]


def rows(matrix):
    return ["".join(map(str, row)) for row in matrix.tolist()]


def number(vector):
    return int(vector[::-1], 2)


@pytest.mark.parametrize("name", NIBBLE_TABLES)
def test_nibble_tables(backend, name):
    assert bytes(map(hf.get_code(name).encode_word, range(16))) == bytes.fromhex(
        NIBBLE_TABLES[name]
    )


@pytest.mark.parametrize(("name", "data", "stream"), STREAMS)
def test_streams(backend, name, data, stream):
    assert hf.encode(data, name) == bytes.fromhex(stream)
    assert hf.decode(bytes.fromhex(stream), name).data == data


@pytest.mark.parametrize(("name", "data", "codeword"), WORDS)
def test_words(backend, name, data, codeword):
    assert hf.get_code(name).encode_word(data) == codeword


@pytest.mark.parametrize(
    ("message", "sent"),
    [
        ("1011", "0110011"),
        ("0010", "0101010"),
        ("01000111", "000010010111"),
        ("01101110100", "010111001110100"),
    ],
)
def test_textbook_vectors(backend, message, sent):
    code = hf.Code.positional(len(message))
    assert code.encode_word(number(message)) == number(sent)
    assert code.decode_word(number(sent) ^ 8) == (
        hf.HAM_ERR_OK,
        number(message),
        number(sent),
        4,
        4,
    )


def test_the_default_codes_syndromes(backend):
    code = hf.get_code("systematic-8-4")
    positions = {r.syndrome: r.position for r in map(code.decode_word, range(256)) if r.status == 1}
    assert positions == {1: 4, 2: 5, 4: 6, 8: 7, 7: 3, 11: 2, 13: 1, 14: 0}
    assert code.decode_word(0xE3) == (hf.HAM_ERR_OK, 1, 0xE1, 13, 1)
    assert code.decode_word(0xD8) == (hf.HAM_ERR, 8, 0xD8, 10, None)


def test_matrices():
    default, matlab, komm = map(hf.get_code, ["systematic-8-4", "matlab-7-4", "komm-7-4"])
    assert rows(default.generator_matrix) == ["10000111", "01001011", "00101101", "00011110"]
    assert rows(default.check_matrix.T)[:5] == ["0111", "1011", "1101", "1110", "1000"]
    assert rows(matlab.check_matrix) == ["1001011", "0101110", "0010111"]
    assert rows(matlab.generator_matrix) == ["1101000", "0110100", "1110010", "1010001"]
    assert rows(komm.generator_matrix) == ["1000110", "0100101", "0010011", "0001111"]


@pytest.mark.parametrize(
    ("k", "checks"),
    [(1, 2), (2, 3), (4, 3), (5, 4), (11, 4), (12, 5), (26, 5), (10**6, 20), (10**7, 24)],
)
def test_check_bit_counts(k, checks):
    assert hf.Code.positional(k).n == k + checks
    assert hf.Code.positional(k, extended=True).n == k + checks + 1
