import io
import os
import random
import tarfile

import pytest

import hamming_fast as hf

from helpers import SHAPES, flipped, random_bytes, systematic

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
