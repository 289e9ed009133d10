"""The part of the input that is in memory, addressed by offsets in the whole input."""

from __future__ import annotations

import mmap
from collections.abc import Callable

from .._backends import get_backend
from .._files.progress import Progress
from .layout import LARGEST_SEGMENT, MARKER_SIZE
from .magic import MAGIC
from .markers import Marker, parse

# How much may have been inserted into one segment.
SLACK = 4 << 20

_CAPACITY = LARGEST_SEGMENT.stored_size + SLACK
_SMALL = 1 << 20  # a short input is not worth a huge page
_SEARCH_STEP = 256 << 10


class Window:
    def __init__(self, read_into: Callable[[memoryview], int], progress: Progress) -> None:
        self._read_into, self._progress = read_into, progress
        self._map = mmap.mmap(-1, _CAPACITY, access=mmap.ACCESS_COPY)
        self._memory = memoryview(self._map)
        get_backend().memory.expect_fill(self._memory[_SMALL:])
        self.start = self.end = self._needed_from = 0
        self.has_ended = False

    def release_to(self, offset: int) -> None:
        self._needed_from = offset
        if offset == self.end:
            self.start = offset

    def reach(self, offset: int) -> int:
        """Reads that far, if the input lasts. Where room runs out, the oldest bytes go."""
        while self.end < offset and not self.has_ended:
            if self.end - self.start == _CAPACITY:
                self._slide(
                    self.start + SLACK if self._needed_from <= self.start else self._needed_from
                )
            elif self.end - self._needed_from < _SEARCH_STEP < self._needed_from - self.start:
                self._slide(self._needed_from)  # while that is cheap
            count = self._read_into(self._memory[self.end - self.start : offset - self.start])
            self.end, self.has_ended = self.end + count, not count
            self._progress(count)
        return min(offset, self.end)

    def _slide(self, start: int) -> None:
        self._map.move(0, start - self.start, self.end - start)
        self.start = start

    def view(self, start: int, end: int) -> memoryview:
        """It is empty if the start has gone, and short if the end has not come."""
        if start < self.start:
            return self._memory[:0]
        return self._memory[start - self.start : max(start, min(end, self.end)) - self.start]

    def marker_at(self, offset: int, *, is_expected: bool = True) -> Marker | None:
        self.reach(offset + MARKER_SIZE)
        return parse(self.view(offset, offset + MARKER_SIZE), offset, is_expected=is_expected)

    def next_marker(self, start: int, limit: int) -> Marker | None:
        """The first that starts before the limit."""
        while start < limit:
            wanted = min(start + _SEARCH_STEP, limit) + len(MAGIC) - 1
            end, start = self.reach(wanted), max(start, self.start)
            found = self._map.find(MAGIC, min(start, end) - self.start, end - self.start)
            if found < 0:
                start = limit if end < wanted else end - len(MAGIC) + 1
                continue
            start = self.start + found + 1
            if marker := self.marker_at(start - 1, is_expected=False):
                return marker
        return None
