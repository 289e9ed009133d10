"""Mends one segment in memory, and says which of its bytes are proved."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._backends import get_backend
from .._files.progress import Progress
from .geometry import DATA_ROWS, ROWS, Segment
from .medium import Medium, fill_with_zeros
from .metadata import new_digest
from .report import Range
from .rows import cells_in, merged, read_data
from .sidecar import Sidecar
from .stripe import Stripe


class Mended(NamedTuple):
    """Ranges are offsets in the file. `data` is good until the mender's next segment."""

    data: memoryview  # as found, but for `proved`
    proved: list[Range]
    bad: list[Range]
    digest: bytes = b""  # of `data`


class Mender:
    def __init__(self, file: Medium, sidecar: Sidecar) -> None:
        self._file, self._sidecar = file, sidecar
        self._memory: memoryview | None = None

    def mend(self, segment: Segment) -> Mended:
        engine = get_backend()
        if self._memory is None:  # the first segment is the largest
            self._memory = engine.memory.scratch(ROWS * self._sidecar.geometry.segment(0).row_size)
        self._segment, self._rows = segment, self._memory[: ROWS * segment.row_size]
        self._table = table = self._sidecar.table(segment)
        data, parity_start = self._rows[: segment.end - segment.start], DATA_ROWS * segment.row_size
        lost = cells_in(segment, read_data(self._file, segment, self._rows[:parity_start], 0))
        self._sidecar.read_parity(segment, self._rows[parity_start:])
        found = engine.parity.crc_cells(self._rows[:parity_start], segment.cell_size)
        failing = {cell for cell in range(segment.data_cells) if found[cell] != table.crcs[cell]}

        self._changed = set(lost)
        self._unproved: set[int] = set()
        suspects = {cell % segment.stripes for cell in failing}
        # Damage that its CRC misses still shows in the columns, so the other stripes come next.
        for stripes in (suspects, set(range(segment.stripes)) - suspects):
            self._mend_stripes(sorted(stripes))
            digest = new_digest(segment)
            digest.update(data)
            if digest.digest() == table.digest:
                return Mended(data, self._ranges(self._changed), [], digest.digest())

        damaged = failing | self._changed
        bad = {cell for cell in damaged if cell % segment.stripes in self._unproved}
        if not bad:  # the digest contradicts the CRCs, so they prove nothing
            bad = set(range(segment.data_cells))
        for start, end in self._ranges(bad & self._changed):
            self._file.read_into(data[start - segment.start : end - segment.start], start)
        return Mended(data, self._ranges(self._changed - bad), self._ranges(bad))

    def _mend_stripes(self, stripes: Iterable[int]) -> None:
        size, count, rows = self._segment.cell_size, self._segment.stripes, self._rows
        for stripe in stripes:
            offsets = range(stripe * size, len(rows), count * size)
            before = [rows[at : at + size] for at in offsets]
            cells, expected = bytearray().join(before), self._table.crcs[stripe::count]
            solved = Stripe(cells, expected).mend()
            if not solved or None in expected[:DATA_ROWS]:
                self._unproved.add(stripe)
            for row in range(DATA_ROWS if solved else 0):
                if not cells.startswith(before[row], row * size):
                    before[row][:] = memoryview(cells)[row * size : (row + 1) * size]
                    self._changed.add(row * count + stripe)

    def _ranges(self, cells: set[int]) -> list[Range]:
        segment = self._segment
        return merged(
            [segment.cell_range(cell) for cell in sorted(cells) if cell < segment.data_cells]
        )


def mend_segments(
    file: Medium, sidecar: Sidecar, segments: Iterable[Segment], progress: Progress
) -> Iterator[tuple[Segment, Mended]]:
    """Nothing beyond a gap at the end of a cut file counts as proved: writing it would fill the gap
    with zeros that pass for data."""
    mender, reach = Mender(file, sidecar), file.size
    for segment in segments:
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
            digest = new_digest(segment)
            digest.update(mended.data)
            mended = Mended(mended.data, writable, sorted(mended.bad + beyond), digest.digest())
        yield segment, mended
        progress(segment.end - segment.start)


class Damage:
    """Adds up what mending found."""

    def __init__(self) -> None:
        self.size = 0
        self.bad: list[Range] = []

    def add(self, mended: Mended) -> None:
        self.size += sum(end - start for start, end in mended.proved + mended.bad)
        self.bad += mended.bad
