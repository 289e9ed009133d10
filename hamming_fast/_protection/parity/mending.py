"""Mends one segment in memory, and says which of its bytes are proved."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..._backends import get_backend
from ..._backends.mending_protocols import BAD, GUESSED, MENDED, NO_CRC, SOUND, Rows
from ..._mending.proof import byte_ranges, check_rows, mend_and_prove
from ..._mending.ranges import Range, merged, total
from ..disk.readable import Readable
from .geometry import Segment
from .metadata import new_digest
from .repair_file import RepairFile
from .rows import cells_in, read_data


class Mended(NamedTuple):
    """Ranges are offsets in the file. `data` is good until the mender's next segment."""

    segment: Segment
    data: memoryview  # as found, but for `proved`
    proved: list[Range]
    bad: list[Range]
    digest: bytes  # of `data`

    def bytes_at(self, start: int, end: int) -> memoryview:
        return self.data[self.segment.extent.inside(start) :][: end - start]


class _SegmentMender:
    def __init__(self, file: Readable, repair_file: RepairFile) -> None:
        self._file, self._repair_file = file, repair_file
        geometry, backend = repair_file.geometry, get_backend()
        self._mender = backend.mending.mender(geometry.data_rows, geometry.cell_size, False)
        largest = geometry.segment(0)
        self._memory = backend.memory.scratch(largest.rows * largest.row_size)

    def mend(self, segment: Segment) -> Mended:
        table, parity_start = self._repair_file.table(segment), segment.data_rows * segment.row_size
        rows = Rows(
            self._memory[:parity_start],
            self._memory[parity_start : segment.rows * segment.row_size],
            memoryview(array("I", [crc or 0 for crc in table.crcs])),
            bytearray(NO_CRC if crc is None else SOUND for crc in table.crcs),
        )
        lost = cells_in(segment, read_data(self._file, segment, rows.data, 0))
        self._repair_file.read_best_parity(segment, rows.parity, table)
        data = rows.data[: segment.extent.size]
        check_rows(rows)
        is_right = mend_and_prove(
            self._mender, rows, segment.data_cells, lambda: _digest(segment, data) == table.digest
        )
        for cell in lost:  # zeros may be right, and still have to be written
            if rows.states[cell] in (SOUND, NO_CRC):
                rows.states[cell] = MENDED if is_right or rows.states[cell] == SOUND else BAD

        def ranges(*states: int) -> list[Range]:
            found = byte_ranges(rows.states, states, segment.cell_size, 0, len(data))
            return [part for each in found for part in segment.extent.in_file(*each)]

        if is_right:
            return Mended(segment, data, ranges(MENDED, GUESSED), [], table.digest or b"")
        for start, end in ranges(GUESSED):  # back to what was found
            self._file.read_into(data[segment.extent.inside(start) :][: end - start], start)
        return Mended(segment, data, ranges(MENDED), ranges(BAD, GUESSED), _digest(segment, data))


def _digest(segment: Segment, data: memoryview) -> bytes:
    digest = new_digest(segment)
    digest.update(data)
    return digest.digest()


def mend_segments(
    file: Readable, repair_file: RepairFile, segments: Iterable[Segment]
) -> Iterator[Mended]:
    mender, is_end_lost = None, False
    for segment in segments:
        extent = segment.extent
        if is_end_lost and extent.start >= file.size:  # none of it is there
            yield Mended(segment, memoryview(b""), [], list(extent.in_file(0, extent.size)), b"")
            continue
        mender = mender or _SegmentMender(file, repair_file)
        yield (mended := mender.mend(segment))
        is_end_lost |= bool(mended.bad) and mended.bad[-1][1] > file.size


def are_mendable(file: Readable, repair_file: RepairFile, segments: Iterable[Segment]) -> bool:
    return not any(mended.bad for mended in mend_segments(file, repair_file, segments))


class DamageTotals:
    """Adds up what mending found. Nothing beyond a gap at the end of a cut file counts as proved:
    writing it would fill the gap with zeros that pass for data."""

    def __init__(self, file_size: int, protected_size: int) -> None:
        self._file_size, self._protected_size = file_size, protected_size
        self._bad: list[Range] = []
        self._proved_beyond: list[Range] = []
        self._proved_size = 0
        self.first_proved = protected_size

    def add(self, mended: Mended) -> None:
        self._bad += mended.bad
        self._proved_size += total(mended.proved)
        self._proved_beyond += [(a, b) for a, b in mended.proved if b > self._file_size]
        if mended.proved:
            self.first_proved = min(self.first_proved, mended.proved[0][0])

    @property
    def reach(self) -> int:
        """The size of the file after the best that a repair can do."""
        gaps = (max(start, self._file_size) for start, end in self._bad if end > self._file_size)
        return min(gaps, default=self._protected_size)

    @property
    def bad(self) -> list[Range]:
        return merged([*self._bad, (self.reach, self._protected_size)])

    @property
    def size(self) -> int:
        reach = self.reach
        unwritten = total((a, b) for a, b in self._proved_beyond if a >= reach)
        return self._proved_size - unwritten + total(self.bad)
