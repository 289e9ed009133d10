"""Files, pipes, file objects and the commands."""

import errno
import io
import json
import os
import pickle
import shlex
import signal
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hamming_fast as hf

from damage import content_of, with_runs
from helpers import (
    COMMAND,
    WINDOWS,
    assert_refused,
    cli,
    flipped,
    needs,
    needs_native,
    needs_signals,
    on_terminal,
    peak_mib,
    start,
)

DATA = content_of(50000)


@given(st.lists(st.binary(max_size=300), max_size=5))
def test_any_chunking_equals_one_shot(chunks):
    with hf.open_packed(out := io.BytesIO(), "wb") as file:
        file.writelines(chunks)
    assert out.getvalue() == hf.pack(b"".join(chunks))


def test_streams_in_a_row_are_one(folder):
    for mode, text in (("xt", "één\n"), ("at", ""), ("at", "twee\n")):
        with hf.open_packed("file", mode, encoding="utf-16") as file:
            file.write(text)
    with hf.open_packed("file", "rt", encoding="utf-16") as file:
        assert list(file) == ["één\n", "twee\n"]


@needs_native
def test_many_small_streams_in_a_row():
    parts = [content_of(number % 700, number) for number in range(1500)]
    assert hf.unpack(b"".join(map(hf.pack, parts))).data == b"".join(parts)


def test_a_strict_reader_gives_only_what_is_proved():
    stream = hf.pack(b"proved") + with_runs(hf.pack(DATA), [20000], 20000)
    with hf.open_packed(io.BytesIO(stream)) as file:
        assert file.read(6) == b"proved"
        for _ in range(2):
            with pytest.raises(hf.UnpackError):
                file.read(1)
    with hf.open_packed(io.BytesIO(stream), strict=False) as file:
        assert (file.read(), file.stats) == hf.unpack(stream, strict=False)


def test_a_writer_that_fails_leaves_no_stream_that_looks_whole(folder):
    Path("old").write_bytes(b"old")
    for target in ("old", out := io.BytesIO()):
        with pytest.raises(KeyError), hf.open_packed(target, "wb") as file:
            file.write(b"half")
            raise KeyError
    assert (Path("old").read_bytes(), out.getvalue()) == (b"old", b"")


def test_the_error_has_the_best_effort_and_pickles(folder):
    Path("in").write_bytes(with_runs(hf.pack(DATA), [20000], 20000))
    with pytest.raises(hf.UnpackError, match="bytes are lost, the first at offset 12936") as caught:
        hf.unpack_file("in", "out")
    assert Path("out").read_bytes().startswith(DATA[:12936])
    assert pickle.loads(pickle.dumps(caught.value)).stats == caught.value.stats


@pytest.mark.parametrize("operation", [hf.pack_file, hf.unpack_file])
def test_the_same_care_for_files_as_encode(folder, operation):
    class Failing(io.BytesIO):
        def read(self, size):
            raise OSError(errno.EIO, "Input/output error")

    Path("in").write_bytes(hf.pack(b"x"))
    os.chmod("in", 0o600)
    with pytest.raises(ValueError, match="same file"):
        operation("in", "in")
    operation("in", "out")
    before = Path("out").read_bytes()
    with pytest.raises(OSError, match="Input/output"):
        operation(Failing(), "out")
    assert Path("out").read_bytes() == before
    assert WINDOWS or os.stat("out").st_mode & 0o777 == 0o600


def test_what_unpack_says():
    stream = cli("pack", data=DATA).stdout
    clean, mended = (cli("unpack", data=each) for each in (stream, flipped(stream, 9000)))
    assert (clean.returncode, clean.stdout, clean.stderr) == (0, DATA, b"")
    assert (mended.returncode, mended.stdout, mended.stderr.count(b"\n")) == (0, DATA, 1)
    quiet = cli("unpack", "-qt", data=flipped(stream, 9000))
    assert (quiet.returncode, quiet.stdout, quiet.stderr) == (0, b"", b"")
    lost = cli("unpack", "--json", data=stream[:30000])
    assert (lost.returncode, json.loads(lost.stderr)["lost_ranges"]) == (
        1,
        [[len(lost.stdout), 50000]],
    )
    assert (
        f"bytes lost: {len(lost.stdout)}-49999".encode()
        in cli("unpack", data=stream[:30000]).stderr
    )
    assert_refused(cli("unpack", "-t", "in", "-o", "out"), "no output")
    assert on_terminal("pack", stream="stdout")[0].returncode == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", b"empty"), (DATA, b"not a packed file"), (b"\x89HPK", b"cut short")],
    ids=range(3),
)
def test_what_is_not_packed_leaves_the_output_alone(folder, content, words):
    Path("out").write_bytes(b"old")
    result = cli("unpack", "-o", "out", data=content)
    assert (result.returncode, words in result.stderr, Path("out").read_bytes()) == (
        1,
        True,
        b"old",
    )


def test_decode_knows_a_packed_file_from_an_encoded_one(folder):
    Path("in").write_bytes(stream := hf.pack(DATA))
    assert_refused(cli("decode", "in", "out"), "run hamming-fast unpack")
    assert_refused(cli("decode", "-o", "out", data=stream), "run hamming-fast unpack")
    assert os.listdir() == ["in"]
    assert b"run hamming-fast unpack" in cli("decode", data=stream[100:]).stderr
    for code in ("opentitan-72-64", "komm-1023-1013"):
        assert cli("decode", "--code", code, data=hf.encode(stream, code)).stdout == stream


@needs("tar that runs another compressor")
def test_tar(folder):
    Path("file").write_bytes(DATA)
    program = shlex.join([*COMMAND, "pack"])
    subprocess.run(["tar", "-I", program, "--remove-files", "-cf", "archive", "file"], check=True)
    Path("archive").write_bytes(with_runs(Path("archive").read_bytes(), [0], 4096))
    subprocess.run(["tar", "-I", program, "-xf", "archive"], check=True)
    assert Path("file").read_bytes() == DATA


@needs_native
@pytest.mark.slow
def test_memory_with_the_largest_segments(folder):
    data = content_of(24 << 20) * 5
    Path("in").write_bytes(data[:-1])
    assert peak_mib("pack", "in", "packed") < 192
    Path("packed").write_bytes(
        Path("packed").read_bytes()[1:] + 2 * hf.pack(data[: (48 << 20) - 1])
    )
    assert peak_mib("unpack", "packed", "out") < 192
    assert Path("out").read_bytes() == data[:-1] + 2 * data[: (48 << 20) - 1]


@needs_native
@pytest.mark.parametrize("size", [1 << 20, (73 << 20) + 1])
@pytest.mark.slow
def test_regular_files_give_what_buffers_do(folder, size):
    data = content_of(size)
    stream = hf.pack(data)
    Path("in").write_bytes(b"skip" + data)
    with open("in", "rb") as source:
        source.read(4)
        assert (hf.pack_file(source, "out"), Path("out").read_bytes()) == (len(stream), stream)
    late = len(stream) * 2 // 5
    for damaged in (
        stream,
        flipped(stream, 8 * late),
        stream[:late],
        stream + hf.pack(b"more") + b"\x89H",
    ):
        Path("in").write_bytes(damaged)
        os.unlink("out")
        stats = hf.unpack_file("in", "out", strict=False)
        assert (Path("out").read_bytes(), stats) == hf.unpack(damaged, strict=False)


@needs_native
@pytest.mark.slow
def test_pipes_give_what_buffers_do():
    data = content_of(73 << 20)
    assert (stream := cli("pack", data=data).stdout) == hf.pack(data)
    assert cli("unpack", data=flipped(stream, 8 << 25)).stdout == data


@needs_native
@pytest.mark.parametrize("change", [-50 << 20, -5, 5, 30 << 20])
@pytest.mark.slow
def test_a_file_that_changes_size_while_it_is_packed(folder, change):
    size = 75 << 20
    Path("in").write_bytes(content_of(size))

    class Output(io.BytesIO):
        def write(self, data):
            os.truncate("in", size + change)
            return super().write(data)

    with open("in", "rb", buffering=0) as raw, pytest.MonkeyPatch.context() as patch:
        patch.setenv("HAMMING_FAST_THREADS", "1")
        if change < -24 << 20:
            with pytest.raises(OSError, match="shrank"):
                hf.pack_file(raw, Output())
        else:
            with pytest.warns(RuntimeWarning, match="changed while it was read"):
                hf.pack_file(raw, out := Output())
            assert out.getvalue() == hf.pack(Path("in").read_bytes())


def test_a_live_pipe_gives_each_stream_as_it_arrives():
    with start("unpack", "-q") as process:
        for record, flips in ((b"first", []), (b"noisy", [9, 70, 71, 72, 5000]), (b"last", [])):
            process.stdin.write(flipped(hf.pack(record), *flips))
            assert process.stdout.read(100) == record
    assert process.returncode == 0


@needs_native
@pytest.mark.parametrize("how", [pytest.param("SIGINT", marks=needs_signals), "the reader leaves"])
def test_a_helper_that_waits_for_a_silent_pipe_does_not_keep_the_command_alive(how):
    with start("unpack") as process:
        process.stdin = io.BufferedWriter(process.stdin)
        process.stdin.write(hf.pack(content_of(4 << 20)))
        process.stdin.flush()
        assert process.stdout.read(1)
        process.send_signal(signal.SIGINT) if how == "SIGINT" else process.stdout.close()
        assert process.wait(60) == (-signal.SIGINT if how == "SIGINT" else 141)


@needs("tar that runs another compressor")
def test_tar_may_stop_reading_early(folder):
    Path("first").write_bytes(b"first")
    Path("second").write_bytes(bytes(1_500_000))
    tar = ["tar", "-I", shlex.join([*COMMAND, "pack"])]
    subprocess.run([*tar, "-cf", "archive", "first", "second"], check=True)
    assert subprocess.check_output([*tar, "-xOf", "archive", "--occurrence=1", "first"]) == b"first"
