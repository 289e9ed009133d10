"""The digests that a geometry's segments would have, from one pass through the file in order."""

from __future__ import annotations

import xxhash

from ..._mending.ranges import Range
from ..disk.readable import Readable
from .geometry import Geometry
from .metadata import new_digest


class Digesting(Readable):
    """Passes a file's bytes on, and hashes them. It must be read once, from its start."""

    def __init__(self, file: Readable, geometry: Geometry) -> None:
        self.path, self.size, self._file = file.path, file.size, file
        self._pieces = geometry.pieces()
        self._group_of, self._group = geometry.group_of, 0
        self._digests: dict[int, xxhash.xxh3_128] = {}  # of that group
        self._done: list[bytes] = []
        self._number = self._left = 0  # of the piece that is being read

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        lost = self._file.read_into(buffer, offset)
        while buffer:
            if not self._left:
                self._start_a_piece()
            part, buffer = buffer[: self._left], buffer[self._left :]
            self._digests[self._number].update(part)
            self._left -= len(part)
        return lost

    def _start_a_piece(self) -> None:
        segment, self._left = next(self._pieces)
        self._number = segment.number
        if self._group_of(segment) != self._group:
            self._done += [digest.digest() for digest in self._digests.values()]
            self._group, self._digests = self._group_of(segment), {}
        if segment.number not in self._digests:
            self._digests[segment.number] = new_digest(segment)

    def digests(self) -> list[bytes]:
        return self._done + [digest.digest() for digest in self._digests.values()]
