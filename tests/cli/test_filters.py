import json
import os
import shutil
import subprocess
import sysconfig
import threading
from pathlib import Path

import pytest

import hamming_fast as hf
from hamming_fast.cli import COMMANDS

from helpers import (
    SHAPES,
    WINDOWS,
    after,
    assert_refused,
    cli,
    flipped,
    needs,
    needs_devices,
    needs_fifos,
    on_terminal,
    peak_mib,
    random_bytes,
    start,
    systematic,
)

TEXT = "Somnoroase păsărele pe la cuiburi se adună.\n".encode() * 300
STREAM = systematic(TEXT)


def test_every_way_to_name_the_files(folder):
    Path("in").write_bytes(TEXT)
    for arguments in (
        ["in", "out"],
        ["-i", "in", "-o", "out"],
        ["-o", "out", "in"],
        ["-i", "in", "out"],
        ["in", "--code", "systematic-8-4", "out"],
        ["-", "out"],
    ):
        assert cli("encode", *arguments, data=TEXT).returncode == 0
        assert Path("out").read_bytes() == STREAM
        os.unlink("out")
    for arguments in ([], ["in"], ["in", "-"], *([] if WINDOWS else [["in", "/dev/stdout"]])):
        assert cli("encode", *arguments, data=TEXT).stdout == STREAM


@pytest.mark.skipif(
    WINDOWS and not shutil.which("hamming-encode"),
    reason="pip has not installed it on this Windows",
)
def test_the_programs_of_their_own():
    scripts = Path(sysconfig.get_path("scripts"))
    assert cli(data=TEXT, program=[scripts / "hamming-encode"]).stdout == STREAM
    assert cli(data=STREAM, program=[scripts / "hamming-decode"]).stdout == TEXT


def test_the_report_is_exact(backend):
    stream = flipped(systematic(bytes(12127)), 8 * 134, 8 * 618, 8 * 618 + 1)
    result = cli("decode", "-v", data=stream)
    assert result.stderr.decode() == (
        "Fixed 1 error at offset 134\n"
        "Detected 2 errors, can't fix at offset 618\n"
        "Total bytes processed: 24254\n"
        "Uncorrected errors: 1\n"
        "Corrected errors: 1\n"
        "Error rate: 0.000041\n"
    )
    assert (result.returncode, result.stdout) == (1, flipped(bytes(12127), 8 * 309, 8 * 309 + 1))


@pytest.mark.parametrize("name", SHAPES)
def test_events_for_every_shape(name):
    code, data = hf.get_code(name), random_bytes(200000)
    slots = code.encoded_size(code.k)
    words = [0, 8, 8 * (190000 // code.k)]
    stream = flipped(hf.encode(data, code), *(word * slots + 2 for word in words))
    result = cli("decode", "-vq", "--code", name, data=stream)
    assert (result.returncode, result.stdout) == (0, data)
    assert result.stderr.decode().splitlines() == [
        f"Fixed 1 error at offset {w * slots // 8}" for w in words
    ]


def test_quiet_json_empty_and_odd():
    assert cli("decode", "-q", data=STREAM).stderr == b""
    assert cli("encode").stdout == b""
    assert b"Error rate: 0.000000" in cli("decode").stderr
    odd = cli("decode", data=STREAM[:5])
    assert (odd.returncode, odd.stdout) == (1, TEXT[:2])
    assert b"truncated" in odd.stderr.splitlines()[0]
    fields = json.loads(cli("decode", "--json", data=flipped(STREAM[:5], 0)).stderr)
    assert "truncated" in fields.pop("warnings")[0]
    assert fields == {"total_bytes": 5, "corrected": 1, "uncorrected": 0, "first_bad_offset": 4,
                      "truncated": True, "error_rate": 0.0}  # fmt: skip


@pytest.mark.parametrize(
    ("content", "code", "hint"),
    [
        (hf.encode(TEXT, "positional-8-4"), "systematic-8-4", "try --code positional-8-4\n"),
        (hf.encode(TEXT, "opentitan-39-32"), "systematic-8-4", "try --code opentitan-39-32\n"),
        (hf.encode(TEXT, "liquid-h74"), "7,4", "try --code liquid-h74\n"),
        (TEXT, "systematic-8-4", "plain text that was never encoded"),
        (random_bytes(5000), "systematic-8-4", "never encoded"),
        (STREAM.decode("cp437").encode("utf-16"), "systematic-8-4", "PowerShell"),
        (STREAM.decode("latin-1").encode("utf-8-sig"), "systematic-8-4", "saved it as text"),
        (STREAM.decode("utf-8", "replace").encode(), "systematic-8-4", "saved it as text"),
    ],
    ids=range(8),
)
def test_the_likely_cause_is_named(folder, content, code, hint):
    Path("in").write_bytes(content)
    for arguments in (["in", "out"], []):
        assert hint in cli("decode", "--code", code, *arguments, data=content).stderr.decode()


def test_ordinary_noise_gets_no_hint():
    assert cli("decode", data=hf.add_noise(STREAM, 0.03, seed=1)).stderr.count(b"\n") == 4


def test_a_check_matrix_from_a_file(folder):
    Path("h.txt").write_text(f"Our ECC\n{hf.get_code('72,64').check_matrix}", "utf-16")
    assert cli("encode", "--code", "@h.txt", data=TEXT).stdout == hf.encode(TEXT, "72,64")
    Path("h.txt").write_text("1 0 1 1\n0 1 1 0")
    assert_refused(cli("encode", "--code", "@h.txt"), "h.txt", "column 3 repeats column 0")


def test_noise():
    data = bytes(300000)
    assert cli("noise", "-s", 5, data=data).stdout == hf.add_noise(data, 0.001, seed=5)
    assert cli("noise", "--flip", "2:7", "--flip", "0x30000:0", data=data).stdout == flipped(
        data, 23, 8 * 0x30000
    )
    assert cli("noise", "--burst", "10:20", data=data).stdout.count(0) == len(data) - 20


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("encode missing out", ["missing", "No such file"]),
        ("encode . out", [".", "Is a directory"]),
        ("encode in .", [".", "Is a directory"]),
        ("encode in nowhere/out", ["nowhere/out", "No such file"]),
        ("encode in new/", ["new/", "No such file"]),
        ("encode in in", ["in", "same file"]),
        ("encode in out more", ["more", "too many"]),
        pytest.param("encode in /dev/full", ["/dev/full", "No space"], marks=needs_devices),
        pytest.param(
            "encode /proc/self/mem out",
            ["/proc/self/mem", "Input/output error"],
            marks=needs_devices,
        ),
        ("encode --code 8,4 in out", ["ambiguous"]),
        ("encode --code @missing in out", ["missing"]),
        pytest.param("encode --code @/dev/zero in out", ["too big"], marks=needs_devices),
        ("encode --frobnicate", ["--frobnicate", "--help"]),
        ("noise -e 2 in out", ["probability"]),
        ("noise --flip 1:8 in out", ["bits 0 to 7"]),
        ("noise --flip 4:0 in out", ["byte 4", "only 4"]),
        ("noise --burst 3 in out", ["colon"]),
        ("frobnicate", ["encode", "decode"]),
        ("", ["COMMAND"]),
    ],
)
def test_trouble_is_one_line_and_loses_nothing(folder, arguments, words):
    Path("in").write_bytes(b"data")
    Path("out").write_bytes(b"old")
    assert_refused(cli(*arguments.split()), *words)
    assert {p.name: p.read_bytes() for p in folder.iterdir()} == {"in": b"data", "out": b"old"}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(command):
    assert f"examples:\n  hamming-fast {command}" in cli(command, "--help").stdout.decode()
    assert f"\n  {command} " in cli("--help").stdout.decode()


def test_codes_and_bench():
    rows = [line.split() for line in cli("codes").stdout.decode().splitlines()]
    assert ["opentitan-22-16", "22", "16", "4", "50.0%", "OpenTitan", "and", "Ibex"] in rows
    table = cli("bench").stdout.decode().splitlines()[2:]
    assert [line.split()[0] for line in table[: table.index("")]] == hf.backends()


def test_a_slow_pipe_comes_out_as_it_arrives():
    with start("decode", "-q") as process:
        for piece, expected in ((STREAM[:3], TEXT[:1]), (STREAM[3:6], TEXT[1:3])):
            process.stdin.write(piece)
            assert process.stdout.read(100) == expected
    assert process.returncode == 0


def test_a_closed_pipe_ends_quietly(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    for arguments in (["encode", __file__ if WINDOWS else "/dev/zero"], ["codes"], ["--help"]):
        reader, writer = os.pipe()
        os.close(reader)
        result = cli(*arguments, stdout=writer)
        os.close(writer)
        assert (result.returncode, result.stderr) == (141, b"")


@needs_fifos
def test_special_outputs_are_written_directly(folder):
    os.mkfifo("fifo")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("fifo").read_bytes()))
    reader.start()
    cli("encode", "-o", "fifo", data=TEXT)
    reader.join()
    assert (received, Path("fifo").is_fifo()) == ([STREAM], True)
    assert cli("encode", "/dev/null", "/dev/null").returncode == 0
    Path("log").write_bytes(b"kept")
    with open("log", "ab") as log:
        cli("encode", "-o", "/dev/stdout", data=TEXT, stdout=log)
        assert_refused(cli("encode", "log", stdout=log), "same file")
    assert Path("log").read_bytes() == b"kept" + STREAM


@needs("way to start a process with a standard stream closed")
def test_closed_standard_streams():
    assert_refused(cli("encode", preexec_fn=lambda: os.close(0)), "standard input")
    assert cli("decode", data=STREAM, preexec_fn=lambda: os.close(2)).stdout == TEXT


def test_only_decoded_bytes_go_to_a_terminal():
    result, shown = on_terminal("encode", data=b"hello", stream="stdout")
    assert_refused(result, "terminal")
    assert shown == b""
    assert on_terminal("decode", data=systematic(b"hello"), stream="stdout")[1] == b"hello"


def test_long_work_shows_a_bar_only_on_a_terminal(folder):
    Path("in").write_bytes(TEXT)
    impatient = after("import hamming_fast.cli.progress as p; p._DELAY = 0")
    assert (
        b"encode: 100%" in on_terminal("encode", "in", "out", stream="stderr", program=impatient)[1]
    )
    assert cli("encode", "in", "out", program=impatient).stderr == b""


@pytest.mark.parametrize("trouble", ["TQDM_ASCII", "TQDM_NCOLS", "TQDM_BAR_FORMAT", "no tqdm"])
def test_no_failure_of_the_bar_ends_the_work(folder, monkeypatch, trouble):
    Path("in").write_bytes(TEXT)
    prelude = "import sys, hamming_fast.cli.progress as p; p._DELAY = 0"
    if trouble == "no tqdm":
        prelude += "; sys.modules['tqdm'] = None"
    else:
        monkeypatch.setenv(trouble, "{" if trouble != "TQDM_ASCII" else "1")
    result, shown = on_terminal("encode", "in", "out", stream="stderr", program=after(prelude))
    assert (result.returncode, b"Traceback" in shown) == (0, False)
    assert Path("out").read_bytes() == systematic(TEXT)


@pytest.mark.parametrize("line", [b"x123456\n", b"0,1,", b"1\n", b"\n", b"\x89\xff\x01"])
def test_the_wrong_file_for_a_matrix_is_refused_in_little_memory(folder, line):
    Path("wrong").write_bytes(line * (40_000_000 // len(line)))
    assert_refused(cli("encode", "--code", "@wrong"), "wrong: ")
    assert peak_mib("encode", "--code", "@wrong", status=2) < 64


@pytest.mark.parametrize("options", [["--code", "teletext-8-4"], ["--code", "opentitan-39-32"]])
def test_a_stream_with_the_bits_of_each_byte_reversed_is_recognised(options):
    stream = hf.encode(random_bytes(2000), "teletext-8-4")
    turned = bytes(int(f"{byte:08b}"[::-1], 2) for byte in stream)
    said = cli("decode", *options, data=turned).stderr.decode()
    assert "reversed" in said and ("teletext-8-4" in said) == ("teletext-8-4" not in options)
    if shutil.which("perl") and os.name == "posix":
        advice = said[said.index("perl") :].splitlines()[0]
        assert (
            subprocess.run(advice, shell=True, input=turned, capture_output=True).stdout == stream
        )
