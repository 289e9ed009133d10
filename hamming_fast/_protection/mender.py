"""Mends one segment in memory, and says which of its bytes are proved."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._backends import get_backend
from .._backends.mending_protocols import BAD, DATA_ROWS, GUESSED, MENDED, NO_CRC, ROWS, SOUND, Rows
from .._buffers import fill_with_zeros
from .._files.progress import Progress
from .._mending.proof import byte_ranges, check_rows, mend_and_prove
from .._mending.ranges import Range, total
from .geometry import Segment
from .medium import Medium
from .metadata import new_digest
from .rows import cells_in, read_data
from .sidecar import Sidecar


class Mended(NamedTuple):
    """Ranges are offsets in the file. `data` is good until the mender's next segment."""

    data: memoryview  # as found, but for `proved`
    proved: list[Range]
    bad: list[Range]
    digest: bytes = b""  # of `data`


class Mender:
    def __init__(self, file: Medium, sidecar: Sidecar) -> None:
        self._file, self._sidecar = file, sidecar
        geometry, engine = sidecar.geometry, get_backend()
        self._mender = engine.mending.mender(geometry.cell_size, False)
        self._memory = engine.memory.scratch(ROWS * geometry.segment(0).row_size)  # the largest

    def mend(self, segment: Segment) -> Mended:
        table, parity_start = self._sidecar.table(segment), DATA_ROWS * segment.row_size
        rows = Rows(
            self._memory[:parity_start],
            self._memory[parity_start : ROWS * segment.row_size],
            memoryview(array("I", [crc or 0 for crc in table.crcs])),
            bytearray(NO_CRC if crc is None else SOUND for crc in table.crcs),
        )
        lost = cells_in(segment, read_data(self._file, segment, rows.data, 0))
        self._sidecar.read_parity(segment, rows.parity)
        data = rows.data[: segment.end - segment.start]
        check_rows(rows)
        is_right = mend_and_prove(
            self._mender, rows, segment.data_cells, lambda: _digest(segment, data) == table.digest
        )
        for cell in lost:  # zeros may be right, and still have to be written
            if rows.states[cell] in (SOUND, NO_CRC):
                rows.states[cell] = MENDED if is_right or rows.states[cell] == SOUND else BAD

        def ranges(*states: int) -> list[Range]:
            return byte_ranges(rows.states, states, segment.cell_size, segment.start, segment.end)

        if is_right:
            return Mended(data, ranges(MENDED, GUESSED), [], table.digest or b"")
        for start, end in ranges(GUESSED):  # back to what was found
            self._file.read_into(data[start - segment.start : end - segment.start], start)
        return Mended(data, ranges(MENDED), ranges(BAD, GUESSED))


def _digest(segment: Segment, data: memoryview) -> bytes:
    digest = new_digest(segment)
    digest.update(data)
    return digest.digest()


def mend_segments(
    file: Medium, sidecar: Sidecar, segments: Iterable[Segment], progress: Progress
) -> Iterator[tuple[Segment, Mended]]:
    """Nothing beyond a gap at the end of a cut file counts as proved: writing it would fill the gap
    with zeros that pass for data."""
    mender, reach = None, file.size
    for segment in segments:
        mender = mender or Mender(file, sidecar)
        if segment.start > reach:
            mended = Mended(memoryview(b""), [], [(segment.start, segment.end)])
        else:
            mended = mender.mend(segment)
        writable, beyond = [], []
        for start, end in mended.proved:
            if start <= reach:
                writable.append((start, end))
                reach = max(reach, end)
            else:
                beyond.append((start, end))
                fill_with_zeros(mended.data[start - segment.start : end - segment.start])
        if mended.bad or beyond:
            bad = sorted(mended.bad + beyond)
            mended = Mended(mended.data, writable, bad, _digest(segment, mended.data))
        yield segment, mended
        progress(segment.end - segment.start)


class Damage:
    """Adds up what mending found."""

    def __init__(self) -> None:
        self.size = 0
        self.bad: list[Range] = []

    def add(self, mended: Mended) -> None:
        self.size += total(mended.proved + mended.bad)
        self.bad += mended.bad
