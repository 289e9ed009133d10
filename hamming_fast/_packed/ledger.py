"""Keeps account of the data: what has been written, what is lost, and what is out of order."""

from __future__ import annotations

from collections.abc import Iterator

from .._mending.ranges import Range, merged
from .layout import SEGMENT_SIZE
from .markers import Description

_MOST_FAULTS, _MOST_RANGES = 20, 100_000
_ZEROS = bytes(1 << 20)


class Ledger:
    def __init__(self) -> None:
        self.previous: Description | None = None  # unless a stream has just ended
        self.offset = self.written = 0
        self._first_digest = b""  # of this stream, if its first segment came
        self._owed = 0  # zeros for lost data, which are written only if more data follows
        self._lost: list[Range] = []
        self._faults: dict[str, None] = {}

    @property
    def is_clean(self) -> bool:
        return not (self._lost or self._faults)

    def findings(self) -> tuple[tuple[Range, ...], tuple[str, ...]]:
        return tuple(merged(self._lost)), tuple(self._faults)

    def fault(self, text: str) -> None:
        self._faults[text if len(self._faults) < _MOST_FAULTS else "and more"] = None

    def admit(self, segment: Description) -> bool:
        """Notes what is missing before a segment. False for one whose place has passed."""
        previous = self.previous
        expected = previous.number + 1 if previous else 0
        if segment.number < expected:
            may_be_ours = not segment.is_last and self._first_digest in (b"", segment.digest)
            if segment.number or may_be_ours:
                self.fault(f"segment {segment.number} is repeated or out of order, and was skipped")
                return False
            self.fault(f"a stream is cut short, so the data from offset {self.offset} has moved")
        elif segment.number > expected:
            self.lose((segment.number - expected) * SEGMENT_SIZE)
        elif segment.link != (previous.next_link if previous else 0):
            self.fault(f"the data from offset {self.offset} belongs to another stream")
        if not (previous and segment.number):
            self._first_digest = b"" if segment.number else segment.digest
        self.previous = None if segment.is_last else segment
        return True

    def lose(self, size: int) -> None:
        self.note_bad([(0, size)])
        self.advance(size, 0)

    def note_bad(self, ranges: list[Range]) -> None:
        """Counted from the present offset. Past a limit on memory, one range takes in the rest."""
        if ranges == [(0, 0)]:
            self.fault("an empty stream is damaged beyond repair")
        self._lost += [(self.offset + start, self.offset + end) for start, end in ranges]
        if len(self._lost) > _MOST_RANGES:
            self._lost[_MOST_RANGES - 1 :] = [(self._lost[_MOST_RANGES - 1][0], self._lost[-1][1])]

    def advance(self, size: int, written: int) -> None:
        self.offset += size
        self.written += written
        self._owed += size - written

    def fill_gap(self, most_written: int) -> Iterator[memoryview]:
        owed, self._owed = self._owed, 0
        if self.written + owed > most_written:
            self.fault(
                f"too much is missing to fill, so the data from offset {self.offset} has moved"
            )
            return
        self.written += owed
        for at in range(0, owed, len(_ZEROS)):
            yield memoryview(_ZEROS)[: owed - at]
