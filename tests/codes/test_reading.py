"""No table silently becomes another code: it is read rightly, with a warning, or refused."""

import re
import warnings
from pathlib import Path
from random import Random

import pytest

import hamming_fast as hf
from hamming_fast._codes.code import code_with
from hamming_fast._codes.code_files import parse_code

from helpers import cli


def transposed(rows, width):
    return [sum((row >> j & 1) << i for i, row in enumerate(rows)) for j in range(width)]


def as_numbers(matrix):
    return [sum(bit << j for j, bit in enumerate(row)) for row in matrix.tolist()]


class Sample:
    """A random code of a Hamming code's size, with the data in the low bits."""

    def __init__(self, seed):
        random = Random(seed)
        self.k = k = random.choice([3, 4, 4, 5, 6, 8, 11, 12, 16, 26, 32, 57, 64])
        self.is_secded = bool(seed % 2)
        r = next(r for r in range(2, 9) if 2**r > k + r)
        self.masks = [0]
        while not all(self.masks) or len(set(self.masks)) < r:
            columns = random.sample([c for c in range(2**r) if c.bit_count() > 1], k)
            self.masks = transposed(columns, r)
        self.plain_masks = self.masks
        if self.is_secded:
            self.masks = [*self.masks, transposed([c.bit_count() + 1 for c in columns], 1)[0]]
        self.r, self.n = len(self.masks), k + len(self.masks)
        self.columns = transposed(self.masks, k)
        self.h = [mask | 1 << k + i for i, mask in enumerate(self.masks)]
        self.g = [column << k | 1 << i for i, column in enumerate(self.columns)]

    def is_encoded_by(self, code):
        size = (code.n, code.k) == (self.n, self.k)
        return size and [code.encode_word(1 << i) for i in range(self.k)] == self.g


def rows(numbers, width):
    return "\n".join(f"{number:0{width}b}"[::-1] for number in numbers)


def array(numbers, form="#x"):
    return "{" + ", ".join(format(number, form) for number in numbers) + "};"


def lines(numbers, form="#x"):
    return "\n".join(format(number, form) for number in numbers)


def halves(code, order):
    size = (code.k + 1) // 2
    return array(half for mask in code.masks for half in divmod(mask, 1 << size)[::order])


def encoder(code):
    """The last check bit is the parity of the data and of the other check bits."""
    return lines([*code.plain_masks, 2 ** (code.n - 1) - 1] if code.is_secded else code.masks)


def decoder(code):
    return lines([*code.h[:-1], 2**code.n - 1] if code.is_secded else code.h)


# name: (its form, how to write it)
READ = {
    "H": ("H", lambda code: rows(code.h, code.n)),
    "labelled H": ("H", lambda code: "H =\n" + rows(code.h, code.n)),
    "labelled G": ("G", lambda code: "G =\n" + rows(code.g, code.n)),
    "H in hex": ("H", lambda code: lines(code.h)),
    "G in hex": ("G", lambda code: "G = " + array(code.g)),
    "G in hex, titled": ("G", lambda code: "# generator matrix\n" + lines(code.g)),
    "masks": ("masks", lambda code: lines(code.masks)),
    "masks in C": ("masks", lambda code: "int table[] = " + array(code.masks)),
    "an encoder's masks": ("chained", encoder),
    "a decoder's masks": ("chained", decoder),
}
NEAR_MISSES = {
    "G": ("G", lambda code: rows(code.g, code.n)),
    "G in hex, unlabelled": ("G", lambda code: array(code.g)),
    "G in hex, top row first": ("G-reversed", lambda code: "G = " + array(code.g[::-1])),
    "G in binary": ("G", lambda code: "G = " + array(code.g, "#06b")),
    "masks in binary": ("masks", lambda code: lines(code.masks, "#06b")),
    "masks as rows": ("masks", lambda code: rows(code.masks, code.k)),
    "masks called G": ("masks", lambda code: "Generator matrix\n" + lines(code.masks)),
    "columns": ("columns", lambda code: array(code.columns)),
    "columns called H": ("columns", lambda code: "H = " + array(code.columns)),
    "columns called G": ("columns", lambda code: "G = " + array(code.columns)),
    "every column": ("columns", lambda code: array(transposed(code.h, code.n))),
    "columns as rows": ("columns", lambda code: rows(code.columns, code.r)),
    "halves": ("halves", lambda code: halves(code, 1)),
    "halves, low first": ("halves-reversed", lambda code: halves(code, -1)),
}
SAMPLES = [code for code in map(Sample, range(120)) if all(code.masks)]


def read(text):
    said = []
    return code_with(parse_code(text, said.append)), " ".join(said)


@pytest.fixture(autouse=True)
def no_distances(monkeypatch):
    """They take the most time, and play no part in the reading."""
    monkeypatch.setattr("hamming_fast._codes.reading.distance_of", lambda layout: 3)


@pytest.mark.parametrize("name", READ)
def test_a_form_that_is_read_gives_the_same_code(name):
    for sample in SAMPLES:
        code, said = read(text := READ[name][1](sample))
        assert sample.is_encoded_by(code), text
        # With no more data bits than check bits, another form can fit as well.
        assert not said or sample.k <= sample.r, text


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_near_miss_gives_the_same_code_or_names_its_form(name):
    form, write = NEAR_MISSES[name]
    for sample in SAMPLES:
        try:
            code, said = read(text := write(sample))
        except ValueError as refusal:
            code, said = None, str(refusal)
        # G of a (7,3) code is just as truly H of the (7,4) Hamming code.
        if (sample.n, sample.k) != (7, 3) and not (code and sample.is_encoded_by(code)):
            assert said, text
            assert f"form = {form}" in said or sample.k < 8, text


@pytest.mark.parametrize("name", [*READ, *NEAR_MISSES])
def test_a_stated_form_is_obeyed_in_silence(name):
    form, write = (READ | NEAR_MISSES)[name]
    for sample in SAMPLES:
        if form == "chained" and not sample.is_secded:
            continue
        code, said = read(text := f"form = {form}\n{write(sample)}")
        assert sample.is_encoded_by(code) and not said, text


def test_the_wrong_call_gives_a_warning_or_a_refusal():
    for sample in (each for each in SAMPLES if each.k > each.r):
        g, h = (rows(matrix, sample.n).split() for matrix in (sample.g, sample.h))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert sample.is_encoded_by(hf.Code.from_check_matrix(h))
            assert sample.is_encoded_by(hf.Code.from_generator_matrix(g))
            with pytest.raises((UserWarning, ValueError), match="from_generator_matrix"):
                hf.Code.from_check_matrix(g)
            with pytest.raises(
                (UserWarning, ValueError), match=r"from_check_matrix|not systematic"
            ):
                hf.Code.from_generator_matrix(h)


# The quotients of x^n + 1 by x^3 + x + 1 and by x^4 + x + 1, top term first, as galois has them.
@pytest.mark.parametrize(("quotient", "r"), [("11101", 3), ("111101011001", 4)])
def test_a_banded_matrix_has_unit_columns_that_are_not_its_check_bits(quotient, r):
    banded = ["0" * i + quotient + "0" * (r - 1 - i) for i in range(r)]
    k = len(quotient) - 1
    with pytest.warns(UserWarning, match=rf"is a guess.*cyclic code has range\({k}, {k + r}\)"):
        hf.Code.from_check_matrix(banded)
    assert f"cyclic code has {k}-{k + r - 1}" in read("H =\n" + "\n".join(banded))[1]
    code, said = read(f"check_bits = {k}-{k + r - 1}\n" + "\n".join(banded))
    # x^(n-1) leaves the remainder x^2 + 1, or x^3 + 1.
    remainder = {3: [1, 0, 1], 4: [1, 0, 0, 1]}[r]
    assert (code.encode_bits([1] + [0] * (k - 1)).tolist()[k:], said) == (remainder, "")


@pytest.mark.parametrize(
    "name", ["7,4", "12,8", "72,64", "matlab-15-11", "komm-16-11", "liquid-h128", "teletext-24-18"]
)
def test_check_bits_in_a_usual_place_are_no_guess(name):
    named = hf.get_code(name)
    code, said = read(str(named.check_matrix))
    assert (code.generator_matrix, said) == (named.generator_matrix, "")


def test_a_code_with_many_check_bits_is_suspect_until_its_user_says_so():
    golay = hf.Code.from_polynomial(0o5343)
    g, h = golay.generator_matrix, golay.check_matrix
    masks = lines(row >> 11 for row in as_numbers(h))
    for call, matrix in ((hf.Code.from_check_matrix, h), (hf.Code.from_generator_matrix, g)):
        with pytest.warns(UserWarning, match="11 check bits .* needs 5.*data_bits=12") as caught:
            call(matrix)
        assert caught[0].filename == __file__
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert call(matrix, data_bits=12).generator_matrix == g
        with pytest.raises(ValueError, match=r"data_bits is 13, but .* \(23,12\)"):
            call(matrix, data_bits=13)
    for text in (str(h), masks):
        code, said = read(text)
        assert "11 check bits" in said
        assert read(re.search(r"form = \w+", said)[0] + f"\n{text}") == (code, "")
    assert read(f"H =\n{h}")[1] == read(f"G =\n{g}")[1] == ""


def test_a_label_that_is_plainly_wrong_is_obeyed_with_a_warning():
    code, said = read(f"G =\n{hf.get_code('hsiao-22-16').check_matrix}")
    assert code.k == 6 and "(22,16) code (form = H)" in said


def test_a_label_in_a_string_is_not_passed_over():
    with pytest.warns(UserWarning, match="calls this matrix G"):
        hf.Code.from_check_matrix("G = [10000111; 01001011; 00101101; 00011110]")


def test_the_masks_of_the_rp2350s_otp():
    masks = [0xAD5B, 0x366D, 0xC78E, 0x07F0, 0xF800, 0x1FFFFF]
    right = hf.get_code("datafirst-22-16").generator_matrix
    for text in (lines(masks, "#024b"), f"uint32_t table[6] = {array(masks, '#024b')}"):
        code, said = read(text)
        assert code.generator_matrix == right and "on the right" in said
    assert read(lines(masks))[0].generator_matrix == right


def test_masks_over_some_check_bits_are_refused_for_that_reason():
    text = lines([0x5B, 0x6D, 0x8E, 0xF0, 0x1EC])  # the last takes check bit 0 in place of 5B
    with pytest.raises(ValueError, match=r"covers more than the data.*form = chained"):
        read(text)
    code, _ = read(f"form = chained\n{text}")
    assert code.generator_matrix == hf.get_code("datafirst-13-8").generator_matrix


def test_a_mistyped_binary_mask_is_never_passed_over():
    masks = lines([0x5B, 0x6D, 0x8E, 0xF0], "#010b").split()
    for i, mask in enumerate(masks):
        for typed in (mask[:-1] + "2", "O" + mask[1:], f"{mask[:6]} {mask[6:]}"):
            with pytest.raises(ValueError, match="line"):
                read("\n".join([*masks[:i], typed, *masks[i + 1 :]]))


@pytest.mark.parametrize("title", ["Form: systematic", "Data bits: 5"])
def test_a_title_with_the_word_of_a_setting_is_still_a_title(title):
    assert read(f"{title}\n1101100\n1011010\n0111001")[0].k == 4


def test_a_long_list_of_columns_is_not_cut_short():
    columns = [column for column in range(1200) if column.bit_count() > 1]
    with pytest.raises(ValueError, match="over 1000 numbers"):
        read(f"form = columns\n{array(columns)}")


def test_verilog_has_the_widths_of_a_generator_in_hex(folder):
    g = as_numbers(hf.get_code("p25-15-11").generator_matrix)
    Path("g.c").write_text(f"const uint16_t fec_gen_matrix[] = {array(g)}")
    result = cli("verilog", "--code", "@g.c")
    assert (b"[10:0] data" in result.stdout, result.stderr) == (True, b"")
