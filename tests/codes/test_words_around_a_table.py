"""What labels, comments, braces and settings say about a table is obeyed, or else mentioned."""

import warnings
from itertools import product

import pytest

import hamming_fast as hf
from hamming_fast._codes.code import code_with
from hamming_fast._codes.code_files import parse_code

# The codewords of data 1, 2, 4 and so on, worked out from the masks.
OF_B_D_E = [0x31, 0x52, 0x64, 0x78]
MASKS = "0x5B\n0x6D\n0x8E\n0xF0"
OF_MASKS = [0x301, 0x502, 0x604, 0x708, 0x910, 0xA20, 0xB40, 0xC80]
# This is both G and H of an (8,4) code, with other data for each codeword.
BOTH = [0x1E, 0x2D, 0x4B, 0x87]
AS_H = [0xE1, 0xD2, 0xB4, 0x78]
IN_HEX = "\n".join(map(hex, BOTH))
IN_BITS = "\n".join(f"{row:08b}"[::-1] for row in BOTH)


def codewords(code):
    return [code.encode_word(1 << i) for i in range(code.k)]


def read(text):
    said = []
    return codewords(code_with(parse_code(text, said.append))), " ".join(said)


@pytest.mark.parametrize(
    ("text", "right", "rival"),
    [
        (f"// SECDED (8,4) syndrome generator\n{IN_HEX}", AS_H, "G"),
        (f"// from ECC_G, rev 2\n{IN_BITS}", AS_H, "G"),
        (f"// rev H\n{IN_BITS}", AS_H, "G"),
        (f"Hamming (8,4) generator\n{IN_BITS}", BOTH, "H"),
    ],
)
def test_a_loose_word_does_not_hide_the_other_reading(text, right, rival):
    words, said = read(text)
    assert words == right and f"(form = {rival})" in said


@pytest.mark.parametrize("name", ["Hamming_8_4::m_{}[8*4]", "ecc_{}[]", "{}[8 * 4]"])
def test_a_longer_name_is_a_label(name):
    for letter, right in (("G", BOTH), ("H", AS_H)):
        assert read(f"const char {name.format(letter)} = {{\n{IN_BITS}\n}};") == (right, "")


def test_rows_assigned_in_verilog_are_labelled():
    rows = (f"assign G[{i}] = 8'h{row:x};" for i, row in enumerate(BOTH))
    assert read("\n".join(rows)) == (BOTH, "")


@pytest.mark.parametrize(
    "text",
    [
        "u8 m[] = {\n0xE, /* ECC2 */\n0xD, /* ECC1 */\n0xB, /* ECC0 */\n};",
        "m = [\n0xD, # p2\n0xE, # p4\n0xB, # p1\n]",
        "u8 m[] = {\n// ECC2\n0xE,\n// ECC1\n0xD,\n// ECC0\n0xB\n};",
        "u8 m[] = { /* ECC2 */ 0xE, /* ECC1 */ 0xD, /* ECC0 */ 0xB };",
        "u8 m[] = {0xE, 0xD, 0xB}; // ECC2, ECC1, ECC0",
        "u8 m[] = {0xB, 0xD, 0xE}; // Hamming (7,4)",
        "assign ecc = {\n^(d & 4'hE),\n^(d & 4'hD),\n^(d & 4'hB)\n};",
        "assign ecc[0] = {\n^(d[3:0] & 4'hE),\n^(d[3:0] & 4'hD),\n^(d[3:0] & 4'hB)\n};",
        "{4'hE, 4'hD, 4'hB}",
        "localparam logic [2:0][3:0] M = {\n4'hE,\n4'hD,\n4'hB\n};",
        "localparam logic [R-1:0][3:0] M = '{\n4'hE, // 2\n4'hD, // 1\n4'hB // 0\n};",
        "localparam logic [0:2][3:0] M = {\n4'hB,\n4'hD,\n4'hE\n};",
        "localparam logic [3:0] M [3] = '{\n4'hB,\n4'hD,\n4'hE\n};",
        "localparam logic [3:0] M [0:R-1] = '{\n4'hB,\n4'hD,\n4'hE\n};",
        "localparam logic [3:0] M [2:0] = '{\n4'hE,\n4'hD,\n4'hB\n};",
    ],
)
def test_the_order_of_masks(text):
    assert read(text) == (OF_B_D_E, "")


@pytest.mark.parametrize(
    "text",
    [
        "u8 m[] = {\n0xE, // ECC2\n0xD,\n0xB, // ECC0\n};",
        "u8 m[] = {\n0x5B, // P1\n0x6D, // P2\n0x8E, // P4\n0xF0, // P8\n0xB7, // P0\n};",
        "localparam masks_t M = '{\n4'hB,\n4'hD,\n4'hE\n};",
        "assign word = {\nd,\n^(d & 4'hE),\n^(d & 4'hD),\n^(d & 4'hB)\n};",
        "assign ecc = {\n^(d & 4'hB), // p0\n^(d & 4'hD), // p1\n^(d & 4'hE) // p2\n};",
    ],
)
def test_an_order_in_doubt_is_mentioned(text):
    assert "comment" in read(text)[1]


def test_the_halves_of_a_mask_stay_together():
    pairs = [(3, "F", "0"), (2, "8", "E"), (1, "6", "D"), (0, "5", "B")]
    in_c = "".join(f"0x{high}, 0x{low}, /* Syndrome bit {i} */\n" for i, high, low in pairs)
    in_verilog = ",\n".join(f"4'h{high},\n4'h{low}" for _, high, low in pairs)
    for body in (in_c, in_verilog):
        assert read(f"form = halves\nm = {{\n{body}\n}};") == (OF_MASKS, "")


@pytest.mark.parametrize(
    ("places", "right"),
    [
        # Data bit 0 is position 3, with the checks at 1 and 2, and so on.
        ("0 1 3 7", [0x7, 0x19, 0x2A, 0x4B, 0x181, 0x282, 0x483, 0x888]),
        ("0-3", [0x13, 0x25, 0x46, 0x87, 0x109, 0x20A, 0x40B, 0x80C]),
        ("11-8", [0xC01, 0xA02, 0x604, 0xE08, 0x910, 0x520, 0xD40, 0x380]),
    ],
)
def test_check_bits_places_the_check_bits_of_masks(places, right):
    assert read(f"check_bits = {places}\nform = masks\n{MASKS}") == (right, "")
    words, said = read(f"check_bits = {places}\n{MASKS}")
    assert words == right and bool(said) == (places != "0-3")


def test_check_bits_beside_numbers_that_are_no_masks():
    assert read("check_bits = 1 2 4 0\n0xAA\n0xCC\n0xF0\n0xFF") == ([0xF, 0x33, 0x55, 0x96], "")
    with pytest.raises(ValueError, match="4 different bits of 0 to 11"):
        read(f"check_bits = 0 1 1 12\nform = masks\n{MASKS}")


@pytest.mark.parametrize("words", [["odd"] * 4, ["even parity", "odd parity"] * 2])
def test_odd_parity_is_never_dropped(words):
    def beside(separator):
        return "\n".join(map(separator.join, zip(MASKS.split(), words, strict=True)))

    with pytest.raises(ValueError, match=r"says 'odd.*inverted ="):
        read(beside(" "))
    assert "inverted =" in read(beside(" // "))[1]
    assert "inverted =" in read(f"All checks have odd parity\nH =\n{IN_BITS}")[1]
    for separator in (" ", " // "):
        assert read(f"inverted = 0xA\n{beside(separator)}") == ([w ^ 0xA00 for w in OF_MASKS], "")


@pytest.mark.parametrize("title", ["Hsiao's odd-weight columns", "# odd bits", "not inverted"])
def test_what_is_not_odd_parity(title):
    assert read(f"{title}\n{MASKS}") == (OF_MASKS, "")


@pytest.mark.parametrize(("top_first", "parity_last", "ones_first"), [*product((0, 1), repeat=3)])
def test_textbook_secded_is_no_guess(top_first, parity_last, ones_first):
    positions = [*range(1, 8), 0] if parity_last else range(8)
    rows = [[p >> i & 1 for p in positions] for i in ((2, 1, 0) if top_first else (0, 1, 2))]
    rows.insert(0 if ones_first else 3, [1] * 8)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        code = hf.Code.from_check_matrix(rows)
    assert codewords(code) == ([0x87, 0x99, 0xAA, 0x4B] if parity_last else [0xF, 0x33, 0x55, 0x96])
    if parity_last:
        with pytest.warns(UserWarning, match="order of the check bits"):
            hf.Code.from_check_matrix(rows, inverted=1)


@pytest.mark.parametrize(
    "form",
    ["p{} = d{} ^ d{} ^ d{}", "assign p[{}] = d[{}] ^ d[{}] ^ d[{}];", "c{} = m{} + m{} + m{}"],
)
def test_equations_are_refused_as_such(form):
    with pytest.raises(ValueError, match="line 1 is a parity equation"):
        read("\n".join(form.format(*row) for row in ["0013", "1023", "2123"]))


def test_an_overall_parity_called_p0():
    text = "P1: 0x05B\nP2: 0x06D\nP4: 0x08E\nP8: 0x0F0\nP0: 0xFFF"
    with pytest.raises(ValueError, match="form = chained"):
        read(text)
    assert read(f"form = chained\n{text}") == ([w | w.bit_count() % 2 << 12 for w in OF_MASKS], "")
    placed, _ = read(f"form = chained\ncheck_bits = 0 1 2 4 8\n{text}")
    assert placed[:4] == [0xF, 0x33, 0x55, 0x96]


def test_the_polynomials_of_komm():
    polynomial = pytest.importorskip("komm").BinaryPolynomial(0b1011)
    assert hf.Code.from_polynomial(polynomial).encode_word(0b1000) == 0b1000101
    with pytest.raises(TypeError):
        hf.Code.from_polynomial(11.0)


@pytest.mark.parametrize(
    ("name", "advice"),
    [("0x04C11DB7", "omit the top term"), ("SECDED(7,4)", "no named SECDED.*positional-7-4")],
)
def test_advice_on_a_name(name, advice):
    with pytest.raises(ValueError, match=advice):
        hf.get_code(name)


def test_a_question_needs_no_full_stop():
    with pytest.raises(ValueError, match=r"transposed\? But"):
        read("110\n101\n011\n111")
