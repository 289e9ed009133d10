"""A user's program, for `mypy --strict` only: it is never run.

Each `type: ignore` marks a line that must be an error, since --strict reports an unused one.
"""

import array
import io
import mmap
import pickle
import zipfile
from typing import Any, BinaryIO, TextIO

import numpy
from numpy.typing import NDArray
from typing_extensions import assert_type

import hamming_fast as hf


def buffers(mapped: mmap.mmap, numbers: NDArray[numpy.float64]) -> None:
    assert_type(hf.encode(b"data"), bytes)
    hf.encode(bytearray(4))
    hf.encode(memoryview(b"data"))
    hf.encode(array.array("i", [1]))
    hf.encode(mapped)
    hf.encode(numbers)
    hf.pack_into(numbers, numpy.zeros(9999, numpy.uint8))
    hf.flash.detect(numbers)
    hf.encode("text")  # type: ignore[arg-type]
    hf.decode([1, 0])  # type: ignore[arg-type]
    hf.pack(io.BytesIO())  # type: ignore[arg-type]
    hf.unpack(hf.decode(b""))  # type: ignore[arg-type]


def decoding() -> None:
    data, stats = assert_type(hf.decode(b""), hf.Decoded)
    assert_type((data, stats), tuple[bytes, hf.Stats])
    total, corrected, uncorrected, first_bad, truncated = stats
    assert_type((total, corrected, uncorrected), tuple[int, int, int])
    assert_type((first_bad, truncated, stats.error_rate), tuple[int | None, bool, float])
    assert_type(hf.Stats(corrected=1)._replace(truncated=True), hf.Stats)
    stats.corrected = 0  # type: ignore[misc]
    _, _, _ = hf.decode(b"")  # type: ignore[misc]


def unpacking() -> None:
    data, stats = assert_type(hf.unpack(b""), hf.Unpacked)
    assert_type((data, stats), tuple[bytes, hf.UnpackStats])
    packed, written, mended, lost, faults, notes = stats
    assert_type((packed, written, mended, stats.ok), tuple[int, int, int, bool])
    assert_type(lost, tuple[tuple[int, int], ...])
    assert_type((faults, notes), tuple[tuple[str, ...], tuple[str, ...]])


def words() -> None:
    word = assert_type(hf.get_code("7,4").decode_word(0), hf.DecodedWord)
    status, data, codeword, syndrome, position = word
    assert_type((status, data, codeword, syndrome), tuple[hf.Status, int, int, int])
    assert_type(position, int | None)


def encoded_files(mode: str) -> tuple[list[BinaryIO], list[TextIO]]:
    with hf.open("file") as reader, hf.open("file", "wb", "7,4") as writer:
        assert_type((reader.read(), reader.stats), tuple[bytes, hf.Stats])
        assert_type(writer.write(numpy.zeros(3)), int)
        writer.write("text")  # type: ignore[arg-type]
        print(writer.stats)  # type: ignore[attr-defined]
    with hf.open("file", "rt", encoding="utf-8") as lines, hf.open("file", "at") as log:
        assert_type((lines.read(), lines.buffer.stats), tuple[str, hf.Stats])
        log.write(b"data")  # type: ignore[arg-type]
        assert_type(lines.stats, hf.Stats)
    assert_type(hf.open("file", mode), Any)
    return [reader, writer], [lines, log]


def packed_files(mode: str) -> tuple[list[BinaryIO], list[TextIO]]:
    with (
        hf.open_packed("file", "r") as reader,
        hf.open_packed("file", "x", redundancy=50) as writer,
    ):
        assert_type((reader.read(), reader.stats), tuple[bytes, hf.UnpackStats])
        pickle.dump(pickle.load(reader), writer)
        zipfile.ZipFile(writer, "w")
        io.TextIOWrapper(writer)
        numpy.save(writer, numpy.load(reader))
        hf.encode_file(reader, writer)
        writer.write("text")  # type: ignore[arg-type]
        print(writer.stats)  # type: ignore[attr-defined]
    with hf.open_packed("file", "rt") as lines, hf.open_packed("file", "wt", newline="") as log:
        assert_type((next(lines), lines.buffer.stats), tuple[str, hf.UnpackStats])
        print("text", file=log)
        log.write(b"data")  # type: ignore[arg-type]
    assert_type(hf.open_packed("file", mode), Any)
    return [reader, writer], [lines, log]
