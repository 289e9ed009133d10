import io
import os
import random
import tarfile

import pytest
from links import Link, Port, drain

import hamming_fast as hf

from helpers import SHAPES, flipped, needs_growth, random_bytes, systematic

DATA = random_bytes(400001)


@pytest.mark.parametrize("name", SHAPES)
def test_write_then_read_and_seek(folder, name):
    rng = random.Random(1)
    with hf.open("file", "wb", name) as file:
        while file.tell() < len(DATA):
            file.write(DATA[file.tell() :][: rng.choice([1, 13, 5000, 150000])])
            file.flush()
    assert (folder / "file").read_bytes() == hf.encode(DATA, name)
    plain = io.BytesIO(DATA)
    with hf.open("file", "rb", name) as file:
        for _ in range(40):
            place = rng.choice(
                [(rng.randrange(410000), 0), (-rng.randrange(999), 2), (3, 1), (0, 1)]
            )
            size = rng.choice([0, 1, 100, 200000, -1])
            assert file.seek(*place) == plain.seek(*place)
            assert file.read(size) == plain.read(size)


def test_text_mode(folder):
    with hf.open("file", "wt", encoding="utf-8") as file:
        file.write("één\ntwee\n")
    with hf.open("file", "at", encoding="utf-8") as file:
        file.write("drie\n")
    with hf.open("file", "rt", encoding="utf-8") as file:
        assert list(file) == ["één\n", "twee\n", "drie\n"]


def test_it_carries_an_archive_and_leaves_the_callers_file_open():
    stream = io.BytesIO()
    with hf.open(stream, "w") as file, tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("member"))
    stream.seek(0)
    with hf.open(stream) as file, tarfile.open(fileobj=file) as archive:
        assert archive.getnames() == ["member"]
    assert not stream.closed


def test_a_strict_reader_stops_at_the_damage():
    stream = flipped(systematic(DATA), 77, 16 * 300000 + 6, 16 * 300000 + 7)
    with hf.open(io.BytesIO(stream)) as file:
        assert file.read(300000) == DATA[:300000]
        for _ in range(2):
            with pytest.raises(hf.UncorrectableError, match="offset 600000"):
                file.read(1)
        file.seek(300001)
        assert file.read() == DATA[300001:]
    with hf.open(io.BytesIO(stream)) as file, pytest.raises(hf.UncorrectableError) as caught:
        file.read()
    assert caught.value.data == DATA
    with hf.open(io.BytesIO(stream), strict=False) as file:
        assert (file.read(), file.stats) == (DATA, (800002, 1, 1, 600000, False))


def test_a_cut_stream_raises_at_its_end():
    with hf.open(io.BytesIO(systematic(b"abc")[:-1])) as file:
        assert file.read(2) == b"ab"
        with pytest.raises(hf.TruncatedError):
            file.read(1)


@pytest.mark.parametrize(("mode", "content"), [("wb", b"new"), ("wt", "new")])
def test_an_exception_keeps_the_old_file(folder, mode, content):
    (folder / "file").write_bytes(b"old")
    with pytest.raises(KeyError), hf.open("file", mode) as file:
        file.write(content)
        raise KeyError
    with pytest.raises(LookupError):
        hf.open("file", "wt", encoding="no-such-encoding")
    assert (os.listdir(), (folder / "file").read_bytes()) == (["file"], b"old")


def test_refusals(folder):
    (folder / "file").write_bytes(hf.encode(b"abc", "15,11"))
    with pytest.raises(ValueError, match="cannot append"):
        hf.open("file", "a", "15,11")
    with pytest.raises(FileExistsError):
        hf.open("file", "x")
    with pytest.raises(FileNotFoundError):
        hf.open("missing")
    with pytest.raises(ValueError, match="invalid mode"):
        hf.open("file", "r+")
    assert hf.decode((folder / "file").read_bytes(), "15,11").data == b"abc"


each_opener = pytest.mark.parametrize("opener", [hf.open, hf.open_packed])


@each_opener
@needs_growth
def test_a_reader_sees_what_is_added_after_the_end(folder, opener):
    with opener("log", "wb") as log:
        log.write(b"one\n")
    with opener("log", "rt", encoding="ascii") as reader:
        assert (reader.read(), reader.read()) == ("one\n", "")
        with opener("log", "ab") as log:
            log.write(b"two\n")
        assert reader.read() == "two\n"
        assert reader.stats == reader.buffer.stats and reader.stats[0] == os.path.getsize("log")


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("is_quiet", [False, True], ids=["timeouts", "empty reads"])
def test_a_pause_within_a_block_is_never_wrong_in_silence(name, is_quiet):
    rng, stream = random.Random(1), io.BytesIO(hf.encode(DATA[:9001], name))
    link, data = Link(is_quiet=is_quiet), b""
    with hf.open(link, "rb", name, strict=False) as file:
        while chunk := stream.read(rng.choice([1, 7, 900])):
            link.sent += chunk
            data += drain(file, TimeoutError)
        link.is_quiet = True
        data += file.read()
        if is_quiet and name != "systematic-8-4":
            assert (data == DATA[:9001]) != bool(file.stats.uncorrected)
        else:
            assert (data, file.stats) == (DATA[:9001], (stream.tell(), 0, 0, None, False))


def test_a_timeout_in_read_loses_no_decoded_data():
    link = Link(systematic(b"abc"))
    with hf.open(link) as file:
        with pytest.raises(TimeoutError):
            file.read()
        link.is_quiet = True
        assert file.read() == b"abc"


def test_read_asks_a_port_for_no_more_than_it_needs():
    with hf.open(Port(systematic(b"abcde"))) as file:
        assert (file.read(2), file.read(3)) == (b"ab", b"cde")


@each_opener
@pytest.mark.parametrize("mode", ["rb", "rt", "wb", "wt"])
def test_calls_after_close_raise(opener, mode):
    file = opener(io.BytesIO(), mode)
    file.close()
    file.close()
    calls = [file.flush, file.tell, file.isatty, file.__enter__]
    if mode[0] == "r":
        calls += [file.read, file.readline, file.readable, file.seekable, lambda: file.seek(0)]
    else:
        calls += [lambda: file.write("" if mode == "wt" else b""), lambda: file.writelines([])]
    for call in calls:
        with pytest.raises(ValueError, match="closed"):
            call()


@each_opener
def test_detach(opener):
    text = opener(out := io.BytesIO(), "wt", encoding="iso2022_jp")
    text.write("あ")
    with text.detach() as binary:
        for call in (lambda: text.write("more"), text.flush, text.close, text.__enter__):
            with pytest.raises(ValueError, match="detached"):
                call()
        with pytest.raises(io.UnsupportedOperation):
            binary.detach()
        binary.write(b"!")
    text = opener(io.BytesIO(out.getvalue()), "rt", encoding="ascii")
    binary = text.detach()
    with binary.detach() as raw:
        assert raw.read() == "あ!".encode("iso2022_jp")
    for file in (text, binary):
        with pytest.raises(ValueError, match="detached"):
            file.read()
