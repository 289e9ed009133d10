import json
import os
from pathlib import Path

import pytest

from helpers import after, assert_refused, cli, on_terminal


def summary(*arguments):
    lines = cli("explain", *arguments).stdout.decode().splitlines()[1:]
    return {
        key: value.strip() for key, _, value in (line.partition(":") for line in lines) if value
    }


@pytest.mark.parametrize(
    "typed", [["1011"], ["1 0 1 1"], ["[1, 0, 1, 1]"], ["[1,", "0,", "1,", "1]"]]
)
def test_bits_as_people_type_them(typed):
    assert summary(*typed)["Sent"] == "0110011"


@pytest.mark.parametrize(
    ("message", "sent", "received", "check"),
    [
        ("0010", "0101010", "0100010", "[0 0 1]"),
        ("01000111", "000010010111", "000110010111", "[0 0 1 0]"),
        ("01101110100", "010111001110100", "010011001110100", "[0 0 1 0]"),
    ],
)
def test_textbook_examples(message, sent, received, check):
    expected = {
        "Received": received,
        "Parity check": f"{check}, column 4 of H",
        "Corrected": sent,
        "Decoded": message,
        "Verdict": "corrected one flip, at position 4",
    }
    assert summary("--received", received) == expected
    assert summary(message, "--flip", 4) == {"Message": message, "Sent": sent, **expected}


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ("1011", "no error"),
        ("1011 --flip 1 --flip 2", "MISCORRECTED: 2 flips look like one at position 3"),
        ("1011 --flip 1 --flip 2 --flip 3", "UNDETECTED"),
        ("1011 --code positional-8-4 --flip 0", "corrected one flip, at position 0"),
        ("1011 --code positional-8-4 --flip 0 --flip 7", "uncorrectable"),
        ("--received 11110001", "corrected one flip, at position 7"),
        ("--data-bits 300 --random-error", "corrected one flip"),
    ],
)
def test_verdicts(arguments, verdict):
    assert summary(*arguments.split())["Verdict"].startswith(verdict)


def test_a_seed_repeats_the_random_choices():
    first, again, other = (
        summary("--data-bits", 40, "--random-error", "--seed", s) for s in (1, 1, 2)
    )
    assert first == again != other


def test_the_flip_is_marked_under_its_position():
    lines = cli("explain", "01000111", "--flip", 11, "--matrices").stdout.decode().splitlines()
    marks = next(line for line in lines if "flipped" in line)
    assert marks.index("^") == lines[2].index("11") + 1
    assert "H times G-transposed is zero (4 x 8):" in lines


def test_colour_only_on_a_terminal_that_wants_it(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert b"\033[" in on_terminal("explain", stream="stdout")[1]
    assert b"\033[" not in cli("explain").stdout
    monkeypatch.setenv("NO_COLOR", "1")
    assert b"\033[" not in on_terminal("explain", stream="stdout")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("explain 1021", "bits 0 and 1"),
        ("explain 1011 --flip 0", "positions 1 to 7"),
        ("explain 101 --code 7,4", "has 4 bits, not 3"),
        ("explain 1011 --received 0110011", "no message"),
        ("explain --data-bits 0", "1 to"),
        ("explain --data-bits 100000", "too long"),
        ("explain --data-bits 1000 --matrices", "up to 256"),
        ("memory 2048", "11 bits"),
        ("memory 1 --flip 16", "positions 0 to 15"),
        ("memory 1 2 3 --depth 2", "do not fit"),
        ("simulate --rates 1.5", "probability"),
        ("simulate --bits 0", "not a count"),
        ("simulate --plot out.docx", ".png"),
    ],
)
def test_refusals(folder, arguments, words):
    assert_refused(cli(*arguments.split()), words)


def test_the_memory_trace():
    result = cli("memory", "0x7FF", "--flip", 15)
    rows = [line.split() for line in result.stdout.decode().splitlines()]
    assert ["1", "ram0[0]", "0xFFFF", "15", "0x7FFF", "ram1[0]", "0x7FF", "HAM_ERR_OK"] in rows
    assert result.returncode == 0
    thrice = cli("memory", "--flip", 1, "--flip", 2, "--flip", 3)
    assert (thrice.returncode, b"SILENTLY WRONG" in thrice.stdout) == (1, True)


def test_the_waveform_reads_back(folder):
    from vcd.reader import TokenKind, tokenize

    cli("memory", "0x7FF", "--flip", 0, "--flip", 1, "--vcd", "trace.vcd")
    with open("trace.vcd", "rb") as file:
        tokens = list(tokenize(file))
    ids = {t.var.reference: t.var.id_code for t in tokens if t.kind is TokenKind.VAR}
    changes = [
        t.data for t in tokens if t.kind in (TokenKind.CHANGE_VECTOR, TokenKind.CHANGE_SCALAR)
    ]
    assert [c.value for c in changes if c.id_code == ids["bus"]] == [0xFFFF, 0xFFFE, 0xFFFC]
    assert [c.value for c in changes if c.id_code == ids["uncorrectable"]] == ["0", "1"]


def test_simulate(folder):
    arguments = [
        "simulate",
        "--code",
        "7,4",
        "--code",
        "72,64",
        "--rates",
        "0,0.01",
        0.1,
        "--bits",
        "1e5",
        "-s",
        4,
    ]
    first, again = cli(*arguments, "--json"), cli(*arguments, "--json", "--plot", "rates.png")
    assert first.stdout == again.stdout
    points = json.loads(first.stdout)["points"]
    assert [(p["code"][11:], p["flip_rate"]) for p in points] == [
        (c, r) for c in ("7-4", "72-64") for r in (0, 0.01, 0.1)
    ]
    assert Path("rates.png").read_bytes().startswith(b"\x89PNG")
    assert b"1.50e-01" in cli(*arguments).stdout


@pytest.mark.parametrize(
    ("module", "arguments", "package"),
    [("vcd", "memory --vcd out", "pyvcd"), ("matplotlib", "simulate --plot out.png", "matplotlib")],
)
def test_a_missing_extra_names_its_install_command(folder, module, arguments, package):
    without = after(f"import sys; sys.modules[{module!r}] = None")
    assert_refused(cli(*arguments.split(), program=without), f"pip install {package}")
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        ("1011 --right-to-left", ["Sent:         1010101", "Position      7 6 5 4 3 2 1"]),
        ("1011 --odd", ["Sent:         1011011", "Parity check: [0 0 0]"]),
        ("1011 --odd --right-to-left --flip 6", ["Sent:         1011110", "[1 1 0], column 6"]),
        ("1011 --odd --code positional-8-4", ["Sent:         01011011"]),
        ("--odd --received 1011111", ["Decoded:      1011", "at position 5"]),
        ("--right-to-left --received 1110101", ["Decoded:      1011", "at position 6"]),
        ("0b1011 --right-to-left", ["Sent:         1010101", "0xb encodes to 0x55"]),
        ("0b1011", ["Message:      1101"]),
        ("--received 0b0000100", ["at position 3"]),
    ],
)
def test_other_conventions_of_courses(arguments, lines):
    shown = cli("explain", *arguments.split()).stdout.decode()
    assert [line for line in lines if line not in shown] == []


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        ("--received 01100111", ["positional-8-4 is a guess", "--code paritylast-8-4"]),
        ("--received 0111001010100", ["positional-13-9 is a guess", "--code paritylast-13-8"]),
        ("--received 011100101", ["positional-9-5 is a guess", "For another, give --code."]),
        ("--code paritylast-8-4 --received 01100111", ["Decoded:      1011", "at position 8"]),
        ("--code x^3+x+1 0b1000 --flip 3", ["0x8 encodes to 0x45", "Parity check: [1 1 0]"]),
        # A well-known exercise: 0x9A is sent as 0x72A, and position 10 is flipped.
        ("--code 12,8 --received 0x72E", ["011100101110", "10011010, or 0x9a", "position 10"]),
        ("0x9A", ["encodes to 011100101010, or 0x72a"]),
        ("--code paritylast-8-4 --received 0xA6", ["That is uncorrectable"]),
    ],
)
def test_other_readings_of_a_word(arguments, lines):
    shown = cli("explain", *arguments.split()).stdout.decode()
    assert [line for line in lines if line not in shown] == []
    assert ("guess" in shown) == arguments.startswith("--received")
