"""Keeps account of the data: what has been written, what is lost, and what is out of order."""

from __future__ import annotations

from collections import namedtuple

from .._mending.ranges import Range, merged
from .markers import Description
from .results import UnpackStats
from .sizes import segment_size

_MOST_FAULTS, _MOST_NOTES, _MOST_RANGES = 20, 20, 100_000
_ZEROS = bytes(1 << 20)


class Restored(namedtuple("Restored", "data bad damaged_bytes origin seen_to end")):
    """What became of a segment. All offsets are in the input, but for those in `bad`."""

    __slots__ = ()
    data: memoryview  # without an end that never came
    bad: list[Range]
    damaged_bytes: int
    origin: int
    seen_to: int  # the end of the last marker or sound cell
    end: int  # where the segment ends, unless it is cut short


class Findings(namedtuple("Findings", "mended notes")):
    """All that a proved segment can add to the statistics, besides its size."""

    __slots__ = ()
    mended: int
    notes: tuple[str, ...]


def _break_before(segment: Description, expected: int) -> str:
    """What went wrong in a live stream. Nothing says how much data a missing segment had."""
    if segment.follows(None):
        return "a stream has no end, and another starts"
    if segment.number == expected + 1:
        return f"segment {expected} is missing"
    if segment.number > expected:
        return f"segments {expected} to {segment.number - 1} are missing"
    return f"segment {segment.number} is out of order or from another stream"


class Ledger:
    """Its lists and dicts are replaced, never changed, so a shallow copy keeps its state."""

    def __init__(self) -> None:
        self.previous: Description | None = None  # unless a stream has just ended
        self.first_digest = b""  # of the latest stream, if that segment came
        self.opening_digest = b""  # of the input's first segment
        self.offset = self.written = 0
        self.owed = 0  # zeros for lost data, which are written only if more data follows
        self.mended = 0
        self.overlap_to = 0  # in the input: how far the last stream that was cut would have reached
        self._has_gap = False
        self._lost: list[Range] = []
        self._faults: dict[str, None] = {}
        self._notes: dict[str, None] = {}

    def resumed(self) -> Ledger:
        """A copy at the same place, with only the findings that bear on the data to come."""
        other = Ledger()
        vars(other).update(vars(self))
        other.mended, other._notes = 0, {}
        other._lost = [] if self.is_placed and not self.owed else self._lost[-1:]
        return other

    def findings_since(self, earlier: Findings) -> Findings:
        notes = tuple(note for note in self._notes if note not in earlier.notes)
        return Findings(self.mended - earlier.mended, notes)

    def add(self, findings: Findings) -> None:
        self.mended += findings.mended
        for note in findings.notes:
            self.note(note)

    @property
    def findings(self) -> Findings:
        return Findings(self.mended, tuple(self._notes))

    @property
    def is_placed(self) -> bool:
        """Whether links and joints prove that the next data belongs at the next offset."""
        return not (self._faults or self._has_gap)

    def stats(self, packed_bytes: int, unreadable_bytes: int) -> UnpackStats:
        notes = [f"{unreadable_bytes} bytes could not be read"] if unreadable_bytes else []
        findings = tuple(merged(self._lost)), tuple(self._faults), (*notes, *self._notes)
        mended = min(self.mended, packed_bytes)  # cells that were dropped are counted too
        return UnpackStats(packed_bytes, self.written, mended, *findings)

    def note(self, text: str) -> None:
        if len(self._notes) < _MOST_NOTES:
            self._notes = {**self._notes, text: None}

    def fault(self, text: str) -> None:
        said = text if len(self._faults) < _MOST_FAULTS else "and more"
        self._faults = {**self._faults, said: None}

    def admit(self, segment: Description) -> bool:
        """Notes what is missing before a segment. False for one whose place has passed."""
        previous = self.previous
        expected = previous.next_number if previous else 0
        if segment.is_live or (previous and previous.is_live):
            if segment == previous and segment.number:
                self.fault(f"segment {segment.number} is repeated, and was skipped")
                return False
            if not segment.follows(previous):
                self.fault(f"{_break_before(segment, expected)} at offset {self.offset}")
        elif segment.number < expected:
            may_be_ours = not segment.is_last and self.first_digest in (b"", segment.digest)
            if segment.number or may_be_ours:
                self.fault(f"segment {segment.number} is repeated or out of order, and was skipped")
                return False
            self.fault(f"a stream is cut short, so the data from offset {self.offset} has moved")
        elif segment.number > expected:
            self._has_gap = True
            self.lose((segment.number - expected) * segment_size(segment.data_rows))
        elif segment.link != (previous.next_link if previous else 0):
            self.fault(f"the data from offset {self.offset} belongs to another stream")
        if not (previous and segment.number):
            self.first_digest = b"" if segment.number else segment.digest
        self.opening_digest = self.opening_digest or segment.digest
        self.previous = None if segment.is_last else segment
        return True

    def lose(self, size: int) -> None:
        self.note_bad([(0, size)])
        self.advance(size, 0)

    def note_bad(self, ranges: list[Range]) -> None:
        """Records lost ranges, counted from the present offset.

        Past a limit on memory, one range takes in the rest.
        """
        if ranges == [(0, 0)]:
            self.fault("an empty stream is damaged beyond repair")
        if ranges:
            self._add_lost([(self.offset + start, self.offset + end) for start, end in ranges])

    def keep_losses_of(self, undone: Ledger) -> None:
        """Wrong data that was passed on stays wrong, though more input may now mend it."""
        end = undone.written + self.offset - self.written
        newer = undone._lost[len(self._lost) :]
        self._add_lost([(start, min(stop, end)) for start, stop in newer if start < end])

    def _add_lost(self, ranges: list[Range]) -> None:
        lost = self._lost + ranges
        if len(lost) > _MOST_RANGES:
            lost[_MOST_RANGES - 1 :] = [(lost[_MOST_RANGES - 1][0], lost[-1][1])]
        self._lost = lost

    def advance(self, size: int, written: int) -> None:
        self.offset += size
        self.written += written
        self.owed += size - written

    def fill_gap(self, most_written: int) -> list[tuple[int, memoryview]]:
        """The zeros that are owed, in pieces with their offsets."""
        owed, self.owed = self.owed, 0
        if self.written + owed > most_written:
            self.fault(
                f"too much is missing to fill, so the data from offset {self.offset} has moved"
            )
            return []
        start, self.written = self.written, self.written + owed
        return [(start + at, memoryview(_ZEROS)[: owed - at]) for at in range(0, owed, len(_ZEROS))]
