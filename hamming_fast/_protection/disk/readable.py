"""Bytes that can be read at any offset, wherever they lie."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator

import xxhash

from ..._buffers import fill_with_zeros, read_buffer
from ..._mending.ranges import Range, merged

CHUNK_SIZE = 1 << 20


class Readable(ABC):
    path: str
    size: int

    @abstractmethod
    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        """Returns the ranges that could not be read, and leaves zeros in their place."""

    def read(self, size: int, offset: int) -> bytes:
        buffer = bytearray(size)
        self.read_into(memoryview(buffer), offset)
        return bytes(buffer)

    def chunks(self, start: int, end: int) -> Iterator[tuple[int, memoryview, list[Range]]]:
        """Each one's offset, its bytes, which are good until the next, and what was unreadable."""
        buffer = read_buffer(max(0, min(CHUNK_SIZE, end - start)))
        for at in range(start, end, CHUNK_SIZE):
            yield at, buffer[: end - at], self.read_into(buffer[: end - at], at)


class InMemory(Readable):
    def __init__(self, path: str, content: bytes) -> None:
        self.path, self.size, self._content = path, len(content), memoryview(content)

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        present = self._content[offset : offset + len(buffer)]
        buffer[: len(present)] = present
        fill_with_zeros(buffer[len(present) :])
        return merged([(offset + len(present), offset + len(buffer))])


class Shifted(Readable):
    """A file into which bytes were inserted, or from which some were dropped, as if they were not.

    Each shift is an offset, and how much later the bytes from there on now lie in the file.
    """

    def __init__(self, file: Readable, shifts: list[tuple[int, int]], size: int) -> None:
        self.path, self._file, self.size = file.path, file, size
        self.shifts = [(0, 0), *shifts]

    def runs(self, start: int, end: int) -> Iterator[tuple[int, int, int]]:
        """Cuts a range where the shift changes, into a start, an end and a shift each."""
        index = max(0, bisect_right(self.shifts, start, key=lambda shift: shift[0]) - 1)
        while start < end:
            is_last = index + 1 == len(self.shifts)
            stop = end if is_last else min(end, self.shifts[index + 1][0])
            yield start, stop, self.shifts[index][1]
            start, index = stop, index + 1

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        lost = []
        for start, end, shift in self.runs(offset, offset + len(buffer)):
            ranges = self._file.read_into(buffer[start - offset : end - offset], start + shift)
            lost += [(a - shift, b - shift) for a, b in ranges]
        return lost

    def inserted(self) -> list[Range]:
        """The parts of the file that it does not show."""
        shown = merged((a + shift, b + shift) for a, b, shift in self.runs(0, self.size))
        ends, starts = [0, *(b for _, b in shown)], [*(a for a, _ in shown), self._file.size]
        gaps = zip(ends, starts, strict=True)
        return merged((max(0, a), min(b, self._file.size)) for a, b in gaps)


class Slice(Readable):
    """A part of something, with zeros after it."""

    def __init__(self, whole: Readable, offset: int, size: int) -> None:
        self.path, self._whole, self._offset, self.size = whole.path, whole, offset, size

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        present = max(0, self.size - offset)
        fill_with_zeros(buffer[present:])
        return self._whole.read_into(buffer[:present], self._offset + offset)

    def digest(self) -> bytes:
        digest = xxhash.xxh3_128()
        for _, content, _ in self.chunks(0, self.size):
            digest.update(content)
        return digest.digest()


def differences(found: Readable, right: Readable, size: int) -> Iterator[tuple[int, memoryview]]:
    """The right bytes of each run of sectors that differ or cannot be read, with its offset."""
    sector = 4096
    chunks = zip(found.chunks(0, size), right.chunks(0, size), strict=True)
    for (at, old, lost), (_, new, _) in chunks:
        before = bytes(old)
        if lost or not before.startswith(new):
            sectors = ((i, i + sector) for i in range(0, len(new), sector))
            wrong = [(a, b) for a, b in sectors if not before.startswith(new[a:b], a)]
            for start, end in merged(wrong + [(a - at, b - at) for a, b in lost]):
                yield at + start, new[start:end]
