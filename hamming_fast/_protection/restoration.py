"""The protected content of one file, as far as parity or a twin gives it back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from .._mending.ranges import Range, merged, total
from .disk.readable import Readable, Shifted, Slice, differences
from .errors import unsteady
from .parity.geometry import Extent
from .undo.record import Patch, Span


class Restoration(ABC):
    """The protected content of one file, as far as it is known.

    It keeps no file open. Its methods take the file that it was made for.
    """

    bad: tuple[Range, ...] = ()  # what cannot be mended
    damaged_bytes = 0
    shifts: tuple[tuple[int, int], ...] = ()  # bytes were inserted or dropped, as for Shifted
    has_changes = False  # some proved bytes are worth writing
    parity_damaged = False  # the file's own repair file
    digest = b""  # the XXH3-128 of all of the content, if that is known and none of it is bad
    size: int  # of the file, after the best that a repair can do

    def source(self, file: Readable) -> Readable:
        """The file with its bytes back at their offsets."""
        return Shifted(file, list(self.shifts), self.size) if self.shifts else file

    @abstractmethod
    def changes(self, file: Readable) -> Iterator[tuple[int, memoryview]]:
        """The proved bytes that `source` may lack, by offset. Each is good until the next."""

    @abstractmethod
    def for_the_record(self, file: Readable, onto: Readable) -> Iterator[Span | Patch]:
        """An undo record's entries, to take `onto`, the file or its `source`, to that content."""


class KnownContent(Restoration):
    """Where the content can be read at any offset, and one hash covers all of it."""

    def __init__(
        self,
        right: Slice,
        digest: bytes,
        file: Readable | None,
        bad: tuple[Range, ...] = (),
        shifts: tuple[tuple[int, int], ...] = (),
        *,
        in_place: bool = True,
    ) -> None:
        """`right` has the XXH3-128 `digest`, unless some of it is bad."""
        self._right, self.digest = right, b"" if bad else digest
        self.bad, self.shifts, self.size = bad, shifts, right.size
        if file is None:
            self.damaged_bytes, self.has_changes = right.size, not bad or total(bad) < right.size
            return
        found = differences(self.source(file), right, right.size)
        self.damaged_bytes = total(merged([*bad, *((at, at + len(new)) for at, new in found)]))
        self.has_changes = True
        if bad and in_place:
            # Writing at the old offsets would spoil bytes that have only moved.
            may_write = not shifts and file.size <= right.size
            self.size, self.shifts = file.size, ()
            self.has_changes = may_write and any(True for _ in self._differences(file, file))

    def _content(self, file: Readable) -> Slice:
        right = self._right
        return _Partly(self.source(file), right, self.bad, self.size) if self.bad else right

    def _differences(self, file: Readable, found: Readable) -> Iterator[tuple[int, memoryview]]:
        return differences(found, self._content(file), self.size)

    def changes(self, file: Readable) -> Iterator[tuple[int, memoryview]]:
        return self._differences(file, self.source(file))

    def for_the_record(self, file: Readable, onto: Readable) -> Iterator[Span | Patch]:
        digest = self._content(file).digest() if self.bad else self.digest
        yield Span(Extent.whole(self.size), digest)
        for at, new in self._differences(file, onto):
            yield from Patch.all_over(onto, at, new)
        if not self.bad and self._right.digest() != digest:
            raise unsteady(file.path)


class _Partly(Slice):
    """A file as it is, but for the parts that are proved."""

    def __init__(self, file: Readable, right: Slice, bad: tuple[Range, ...], size: int) -> None:
        super().__init__(right, 0, size)
        self._file, self._bad = file, bad

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        super().read_into(buffer, offset)
        for start, end in self._bad:
            start, end = max(start, offset), min(end, offset + len(buffer))
            if start < end:
                self._file.read_into(buffer[start - offset : end - offset], start)
        return []
