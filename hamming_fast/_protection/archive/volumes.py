"""A volume's bytes: as its files have them now."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ..._buffers import fill_with_zeros
from ..._mending.ranges import Range, overlapping
from ..disk.medium import Medium
from ..disk.readable import Readable, Shifted
from ..errors import ProtectionError
from .index import Volume


class Member(NamedTuple):
    offset: int
    size: int
    path: str
    shifts: tuple[tuple[int, int], ...] = ()


class FoundVolume(Readable):
    """Zeros stand in for whatever is missing, which the CRCs then show to be wrong."""

    def __init__(self, path: str, volume: Volume, parts: Iterable[Member]) -> None:
        self.path, self.size, self._parts = path, volume.size, sorted(parts)
        self._starts = [part.offset for part in self._parts]

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        fill_with_zeros(buffer)
        for place in overlapping(self._starts, offset, offset + len(buffer)):
            part = self._parts[place]
            start = max(offset, part.offset)
            end = min(offset + len(buffer), part.offset + part.size)
            if start < end:
                with suppress(OSError, ProtectionError), Medium(part.path) as file:
                    source = Shifted(file, list(part.shifts), part.size)
                    source.read_into(buffer[start - offset : end - offset], start - part.offset)
        return []
