"""A program with the layout from `codes --c` gives Python's bytes and counts."""

import random
import shutil
import subprocess
from pathlib import Path

import pytest

import hamming_fast as hf
from hamming_fast._codes.c_source import c_source
from hamming_fast._codes.catalogue import listed_names
from hamming_fast._codes.code import coder_of

from c_programs import CPP, C, build, output_of
from helpers import assert_refused, cli, flipped, random_bytes

# Every listed code is compared. Add here what has a name but is not listed.
UNLISTED = [
    "7,4",
    "positional-3-1",
    "positional-70018-70000",
    "hsiao-1036-1024",
    "komm-4095-4083",
    "paritylast-137-128",
    "cyclic-13-8-x^4+x+1",
    "x^8+x^4+x^3+x^2+1",
]
# Its check bits have no unit columns, and it has every setting.
MATRIX_FILE = """\
check_bits = 0 1 2 4 8
inverted = 0x15
msb_first = yes
byte_aligned = yes
H =
0101010101010
0011001100110
0000111100001
0000000011111
1111111111111
"""


def layout_for(name):
    result = cli("codes", "--c", name)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout.decode()


def build_with(prefix, layout, **how):
    Path("layout.h").write_text(layout)
    build(prefix, shutil.copy(Path(__file__).with_name("program.c"), "."), **how)


def compare(code):
    """With no flip, with one in each word, and with two in some. The last word is short."""
    code = hf.get_code(code, backend="python")
    data = random_bytes(max(3001, code.k // 2 + 1))
    Path("data").write_bytes(data)
    stream = hf.encode(data, code)
    slots, chance = coder_of(code).slots, random.Random(1)
    words = range(0, 8 * len(stream) - slots, slots)
    single = [start + chance.randrange(slots) for start in words]
    double = [start + bit for start in words[::3] for bit in chance.sample(range(slots), 2)]
    mirror = 7 if coder_of(code).layout.msb_first else 0
    for flips in ([], single, double):
        damaged = flipped(stream, *(bit ^ mirror for bit in flips))
        Path("damaged").write_bytes(damaged)
        decoded, stats = hf.decode(damaged, code, strict=False)
        verdict = -1 if stats.uncorrected else min(stats.corrected, 1)
        assert output_of("./program") == f"{verdict} {stats.corrected} {stats.uncorrected}\n"
        assert Path("encoded").read_bytes() == stream
        assert Path("decoded").read_bytes() == decoded
        assert bool(verdict) == bool(flips) and (flips is double or decoded == data)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*listed_names(), *UNLISTED])
def test_named_codes(prefix, folder, name):
    build_with(prefix, layout_for(name))
    compare(name)


@pytest.mark.slow
@pytest.mark.parametrize("static", [False, True], ids=["shared", "static"])
@pytest.mark.parametrize("compiler", [C, CPP], ids=["c", "c++"])
def test_a_matrix_file_in_each_language_and_linkage(prefix, folder, compiler, static):
    Path("mine.txt").write_text(MATRIX_FILE)
    build_with(prefix, layout_for("@mine.txt"), compiler=compiler, static=static)
    assert ("[libhamming_fast.so.0]" in output_of("readelf", "-d", "program")) != static
    compare(hf.Code.from_file("mine.txt"))


@pytest.mark.slow
def test_a_layout_converted_by_hand_is_refused_with_the_reason(prefix, folder):
    layout = coder_of(hf.get_code("positional-72-64")).layout
    columns = ", ".join(str(layout.column(bit)) for bit in range(72))
    build_with(
        prefix,
        f'#include "ham_code.h"\nstatic const uint32_t columns[] = {{{columns}}};\n'
        "static const ham_layout layout = {64, 8, 72, columns, 0, false};\n",
    )
    result = subprocess.run("./program", capture_output=True, text=True)
    assert result.returncode == 1
    assert "check bit 0 has no slot" in result.stderr and "codes --c" in result.stderr


def test_the_text():
    words = " ".join(layout_for("teletext-8-4").split())
    assert "layout_columns[8] = { 0x1, 0x7, 0x2, 0xE, 0x4, 0xD, 0x8, 0xB, };" in words
    assert words.endswith(
        "static const ham_layout layout = { 4, /* data_bits */ 4, /* check_bits */ 8, /* slots */ "
        "layout_columns, /* columns */ 0x7, /* inverted */ false, /* msb_first */ };"
    )


def test_the_longest_positional_code_needs_no_table():
    text = c_source(coder_of(hf.Code.positional(1 << 24)).layout)
    assert "NULL" in text and len(text) < 1000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["abacus"], "unknown code"),
        ([""], "unknown code"),
        (["@missing.txt"], "missing.txt"),
        (["7,4", "--describe", "7,4"], "not allowed with"),
    ],
)
def test_refusals(folder, arguments, words):
    assert_refused(result := cli("codes", "--c", *arguments), words)
    assert result.stdout == b""
