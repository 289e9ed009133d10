"""The part of the input that is in memory, addressed by offsets in the whole input."""

from __future__ import annotations

import mmap
from abc import ABC, abstractmethod
from collections.abc import Callable

from .._backends import get_backend
from .._backends.packing_protocol import MARKER_SIZE
from .inputs import Input
from .magic import MAGIC
from .markers import Marker, parse
from .sizes import MOST_STORED_SIZE

# How much may have been inserted into one segment.
SLACK = 4 << 20

_CAPACITY = MOST_STORED_SIZE + SLACK
_SMALL = 1 << 20  # a short input is not worth a huge page
_FIRST_STEP, _LARGEST_STEP = 1 << 10, 256 << 10  # of a search, which most often ends at once
_IS_NONZERO = bytes([0] + [1] * 255)


class Wait:
    """In its `with` block, a window waits for input only until the test has held once."""

    def __init__(self, window: Window, test: Callable[[], bool]) -> None:
        self._window, self._test, self._is_over = window, test, False

    def is_over(self) -> bool:
        self._is_over = self._is_over or self._test()
        return self._is_over

    def __enter__(self) -> None:
        self._outer, self._window.wait = self._window.wait, self

    def __exit__(self, *_: object) -> None:
        self._window.wait = self._outer


class Window(ABC):
    """Holds the input from the offset `start` to the offset `end`."""

    _memory: memoryview
    _base = 0  # the offset of that memory's first byte
    start = end = 0
    has_ended = False  # a read gave nothing
    is_live = False  # the sender is known to pause between segments
    wait: Wait | None = None

    @abstractmethod
    def reach(self, offset: int, enough: int | None = None) -> int:
        """Reads that far, if the input and the wait last, and returns how far it got.

        It does not wait once it has got to `enough`.
        """

    def waiting(self) -> Wait:
        """For as long as it takes."""
        return Wait(self, lambda: False)

    def waiting_until(self, test: Callable[..., bool], *arguments: object) -> Wait:
        """The test is given the window, and then the arguments."""
        return Wait(self, lambda: test(self, *arguments))

    @abstractmethod
    def jump_to(self, offset: int) -> None:
        """Forgets what it holds, and goes on from there."""

    @abstractmethod
    def peek(self, offset: int, size: int) -> bytes:
        """Reads no more than it must, and nothing that it would have to wait for."""

    @property
    def unreadable_bytes(self) -> int:
        return 0

    def raise_if_all_unreadable(self) -> None:  # noqa: B027 (only a file can be)
        """A disk that gives nothing at all has a read error, and not a file of another kind."""

    def release_to(self, offset: int) -> None:
        """Nothing before the offset is needed any more."""
        if offset > self.end:
            self.jump_to(offset)
        self.start = max(self.start, offset)

    def view(self, start: int, end: int) -> memoryview:
        """Returns a part of the input.

        It is empty if the start has gone, and short if the end has not come.
        """
        if start < self.start:
            return self._memory[:0]
        return self._memory[start - self._base : max(start, min(end, self.end)) - self._base]

    def known_from(self, offset: int) -> memoryview:
        """All from there on that needs no reading."""
        return self.view(offset, self.end)

    def marker_bytes(self, offset: int) -> bytes:
        self.reach(offset + MARKER_SIZE)
        return bytes(self.view(offset, offset + MARKER_SIZE))

    def find(self, pattern: bytes, start: int, limit: int) -> int | None:
        """The first place where it starts before the limit."""
        step = _FIRST_STEP
        while start < limit:
            wanted = min(start + step, limit) + len(pattern) - 1
            enough = start + len(pattern)
            end, start = self.reach(wanted, enough), max(start, self.start)
            if (found := bytes(self.view(start, end)).find(pattern)) >= 0:
                return start + found
            if end < enough:
                break
            start, step = end - len(pattern) + 1, min(2 * step, _LARGEST_STEP)
        return None

    def next_marker(self, start: int, limit: int) -> Marker | None:
        """The first that starts before the limit."""
        while (at := self.find(MAGIC, start, limit)) is not None:
            if marker := parse(self.marker_bytes(at), at, is_expected=False):
                return marker
            start = at + 1
        return None

    def end_of_zeros(self, start: int, limit: int) -> int:
        """About how far from `start` there are only zeros and stray flips. No marker lies in them.

        If the input ends with them, this is exactly its end.
        """
        if start < self.start:  # a search that is tried again, and cannot tell any more
            return start
        at, step, nonzero = start, _FIRST_STEP, 0
        while at < limit and (end := self.reach(at + step)) > at:
            before = max(start, at - len(MAGIC))
            marks = bytes(self.view(before, end)).translate(_IS_NONZERO)
            nonzero += marks.count(1, at - before)
            if b"\1" * len(MAGIC) in marks or 8 * nonzero > end - start:
                return before
            at, step = end, min(2 * step, _LARGEST_STEP)
        return at


class BufferWindow(Window):
    """All of the input is in memory. `end` says how much has been looked at, as for a file."""

    def __init__(self, stream: memoryview) -> None:
        self._memory = stream[:]

    def reach(self, offset: int, enough: int | None = None) -> int:
        self.end = max(self.end, min(offset, len(self._memory)))
        return min(offset, self.end)

    def jump_to(self, offset: int) -> None:
        self.start = self.end = offset

    def peek(self, offset: int, size: int) -> bytes:
        return bytes(self._memory[offset : offset + size])

    def known_from(self, offset: int) -> memoryview:
        return self._memory[offset:]

    def __enter__(self) -> BufferWindow:
        return self

    def __exit__(self, *_: object) -> None:
        self._memory.release()  # or an exception's traceback would keep the user's buffer pinned


class FileWindow(Window):
    def __init__(self, source: Input) -> None:
        self._input = source
        self._map = mmap.mmap(-1, _CAPACITY, access=mmap.ACCESS_COPY)
        self._memory = memoryview(self._map)
        get_backend().memory.expect_fill(self._memory[_SMALL:])

    @property
    def unreadable_bytes(self) -> int:
        return self._input.unreadable_bytes

    def raise_if_all_unreadable(self) -> None:
        self._input.raise_if_all_unreadable()

    def free_buffers(self) -> None:
        """The map goes with its last view. Closing it would fail while a traceback holds one."""
        self._memory = memoryview(b"")
        vars(self).pop("_map", None)

    def jump_to(self, offset: int) -> None:
        self._base = self.start = self.end = offset
        self.has_ended = False

    def hold_from(self, offset: int) -> None:
        """Takes back what was released since the last read."""
        self.start = max(self._base, min(self.start, offset))

    def has_grown(self) -> bool:
        """Tries to read on after the end."""
        end, self.has_ended = self.end, False
        return self.reach(end + 1) > end

    def reach(self, offset: int, enough: int | None = None) -> int:
        while self.end < offset and not self.has_ended:
            if enough is not None and self.end >= enough and self._input.would_wait():
                break
            if self.wait and self._has_run_dry() and self.wait.is_over():
                break
            self._read_once(offset)
        return min(offset, self.end)

    def _has_run_dry(self) -> bool:
        return self._input.would_wait() if self.is_live else self._input.has_run_dry()

    def _read_once(self, offset: int) -> None:
        """Up to that offset at most. Where room runs out, the oldest bytes go."""
        if self.end - self._base == _CAPACITY:
            self._slide(self.start if self.start > self._base else self._base + SLACK)
        elif self.end - self.start < _LARGEST_STEP < self.start - self._base:
            self._slide(self.start)  # while that is cheap
        space = self._memory[self.end - self._base : offset - self._base]
        count = self._input.salvage_at(space, self.end)
        self.end, self.has_ended = self.end + count, not count

    def _slide(self, start: int) -> None:
        self._map.move(0, start - self._base, self.end - start)
        self._base = self.start = start

    def peek(self, offset: int, size: int) -> bytes:
        if offset > self.end and self._input.can_seek:
            far, count = memoryview(bytearray(size)), 0
            while count < size and (more := self._input.salvage_at(far[count:], offset + count)):
                count += more
            return bytes(far[:count])
        while self.end < offset + size and not (self.has_ended or self._input.would_wait()):
            self._read_once(offset + size)
        return bytes(self.view(offset, offset + size))
