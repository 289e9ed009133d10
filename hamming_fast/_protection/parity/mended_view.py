"""A file or a volume as it would be once mended, to be read at any offset."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from itertools import groupby
from typing import NamedTuple

from ..._backends import get_backend
from ..._mending.ranges import Range, merged, overlapping
from ..disk.readable import Readable
from ..errors import unsteady
from .geometry import Segment
from .mending import Mended, mend_segments
from .repair_file import RepairFile

OpenParity = Callable[[], AbstractContextManager[RepairFile | None]]


class _Changes(NamedTuple):
    """What mending changes in one group of segments, in order."""

    starts: list[int]
    deltas: list[tuple[int, bytes]]  # each with the length that it covers
    size: int


class MendedView(Readable):
    """The mended content.

    It keeps only the differences, and reads the rest again.

    Beyond `most_kept` bytes it forgets the oldest, and mends that group again if it is read.
    """

    def __init__(
        self, found: Readable, open_parity: OpenParity, segments: Iterable[Segment], most_kept: int
    ) -> None:
        """`segments` are those that may need mending, in order."""
        self.path, self._found, self._open_parity = found.path, found, open_parity
        self._most_kept, self._deltas = most_kept, get_backend().deltas
        self._segments: dict[int, list[Segment]] = {}  # by their group
        self._kept: dict[int, _Changes] = {}
        with open_parity() as parity:
            self._geometry, bad = parity and parity.geometry, [(0, found.size)]
            if parity:
                bad, group_of = [], parity.geometry.group_of
                mended = mend_segments(found, parity, segments)
                for group, own in groupby(mended, lambda each: group_of(each.segment)):
                    bad += self._keep(group, own)
        self.size = self._geometry.size if self._geometry else found.size
        self.bad = merged(bad)
        self._bad_starts = [start for start, _ in self.bad]

    def _keep(self, group: int, mended: Iterable[Mended]) -> list[Range]:
        """Returns what is still bad."""
        changes, segments, bad = [], [], []
        for each in mended:
            segments.append(each.segment)
            bad += each.bad
            for start, end in each.proved:
                for at, before, _ in self._found.chunks(start, end):
                    delta = self._deltas.make(before, each.bytes_at(at, at + len(before)))
                    changes.append((at, (len(before), delta)))
        changes.sort()
        size = sum(len(delta) for _, (_, delta) in changes)
        while self._kept and size + sum(c.size for c in self._kept.values()) > self._most_kept:
            del self._kept[next(iter(self._kept))]
        self._kept[group] = _Changes([at for at, _ in changes], [c for _, c in changes], size)
        self._segments[group] = segments
        return bad

    def _changes(self, group: int) -> _Changes:
        if group not in self._kept:
            with self._open_parity() as parity:
                assert parity
                bad = self._keep(group, mend_segments(self._found, parity, self._segments[group]))
            if merged(self.bad + bad) != self.bad:
                raise unsteady(self.path)
        return self._kept[group]

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        self._found.read_into(buffer, offset)
        if self._geometry and offset < (end := min(offset + len(buffer), self.size)):
            first, last = map(self._geometry.group_at, (offset, end - 1))
            for group in filter(self._segments.__contains__, range(first, last + 1)):
                self._apply(self._changes(group), buffer, offset)
        return []

    def _apply(self, changes: _Changes, buffer: memoryview, offset: int) -> None:
        for index in overlapping(changes.starts, offset, offset + len(buffer)):
            at, (length, delta) = changes.starts[index], changes.deltas[index]
            start, end = max(at, offset), min(at + length, offset + len(buffer))
            if start < end:
                whole = memoryview(bytearray(length))
                whole[start - at : end - at] = buffer[start - offset : end - offset]
                self._deltas.apply(delta, whole, True)
                buffer[start - offset : end - offset] = whole[start - at : end - at]

    def bad_within(self, offset: int, size: int) -> list[Range]:
        """The ranges that could not be mended in a part, counted from that part's offset."""
        near = map(self.bad.__getitem__, overlapping(self._bad_starts, offset, offset + size))
        return merged((max(0, a - offset), min(size, b - offset)) for a, b in near)
