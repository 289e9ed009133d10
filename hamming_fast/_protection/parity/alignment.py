"""Finds a file's cells again after bytes were inserted or dropped, by their CRCs.

Cells of one repeated byte match almost anywhere, so only the others, the telling ones, are looked
for. The search only moves forward, which keeps it linear.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from ..._backends import get_backend
from ..disk.readable import Readable, Shifted
from .repair_file import RepairFile

_CELLS_SOUGHT = 1 << 16  # at a time: more than the longest run that parity can replace
_LARGEST_BATCH, _SAMPLED_CELLS = 1024, 256
_MOST_TRIED, _CELLS_TO_CONFIRM = 4, 64
_MOST_SHIFTS, _MOST_FALSE_FINDS = 256, 1_000_000


class ExpectedCells(NamedTuple):
    """The whole cells that a file should have."""

    size: int
    total: int
    start: int  # of the first, in the file
    crcs: Callable[[int, int], list[int | None]]  # of those from a first to an end

    def within(self, size: int) -> ExpectedCells:
        """The cells that lie wholly in the first `size` bytes of the file."""
        return self._replace(total=max(0, min(self.total, (size - self.start) // self.size)))

    def some(self, count: int) -> range:
        return range(0, self.total, self.total // count + 1)


def cells_of(repair_file: RepairFile) -> ExpectedCells:
    geometry = repair_file.geometry
    count = geometry.size // geometry.cell_size
    return ExpectedCells(geometry.cell_size, count, 0, repair_file.crcs_in_order)


def without_shifts(file: Readable, repair_file: RepairFile) -> Shifted | None:
    """None if no bytes seem to have moved."""
    size = repair_file.geometry.size
    shifts = find_shifts(file, cells_of(repair_file), file.size - size)
    return Shifted(file, shifts, size) if shifts else None


def sampled_crcs(file: Readable, cells: ExpectedCells, count: int) -> Iterator[tuple[int, int]]:
    """About that many cells, each with the CRC that the file has there."""
    for cell in cells.some(count):
        content = file.read(cells.size, cells.start + cell * cells.size)
        yield cell, get_backend().parity.crc_cells(memoryview(content), cells.size)[0]


def sample(file: Readable, cells: ExpectedCells) -> Iterator[tuple[bool, bool]]:
    """For some cells: whether it matches, and whether unrelated files are unlikely to."""
    for cell, crc in sampled_crcs(file, cells, _SAMPLED_CELLS):
        yield [crc] == cells.crcs(cell, cell + 1), crc not in _dull_crcs(cells.size)


@lru_cache(maxsize=4)
def _dull_crcs(size: int) -> frozenset[int | None]:
    cells = b"".join(bytes([byte]) * size for byte in range(256))
    return frozenset([None, *get_backend().parity.crc_cells(memoryview(cells), size)])


def find_shifts(file: Readable, cells: ExpectedCells, growth: int) -> list[tuple[int, int]]:
    """Finds where bytes were inserted or dropped, in the form that Shifted takes.

    `growth` is how much longer the file has become.
    """
    return _Aligner(file, cells, growth).run() if cells.total else []


def all_match(file: Readable, cells: ExpectedCells) -> bool:
    """Whether every cell whose CRC is known matches it."""
    for first in range(0, cells.total, _LARGEST_BATCH):
        expected = cells.crcs(first, min(first + _LARGEST_BATCH, cells.total))
        content = file.read(len(expected) * cells.size, cells.start + first * cells.size)
        found = get_backend().parity.crc_cells(memoryview(content), cells.size)
        if any(right not in (crc, None) for crc, right in zip(found, expected, strict=True)):
            return False
    return True


class _Place(NamedTuple):
    cell: int
    shift: int


class _Aligner:
    def __init__(self, file: Readable, cells: ExpectedCells, growth: int) -> None:
        self._file, self._cells, self._growth = file, cells, growth
        self._dull = _dull_crcs(cells.size)
        self._sought = range(0)
        self._patience = _MOST_FALSE_FINDS

    def _offset(self, cell: int, shift: int = 0) -> int:
        return self._cells.start + cell * self._cells.size + shift

    def _compare(self, first: int, end: int, shift: int) -> Iterator[tuple[int, bool, bool]]:
        """Each cell, whether it is telling, and whether it matches with this shift."""
        size, batch, end = self._cells.size, 8, min(end, self._cells.total)
        while first < end:
            stop = min(first + batch, end)
            content = self._file.read((stop - first) * size, self._offset(first, shift))
            found = get_backend().parity.crc_cells(memoryview(content), size)
            for cell, crc in enumerate(self._cells.crcs(first, stop), first):
                yield cell, crc not in self._dull, crc == found[cell - first]
            first, batch = stop, min(2 * batch, _LARGEST_BATCH)

    def run(self) -> list[tuple[int, int]]:
        shifts: list[tuple[int, int]] = []
        shift = settled = 0  # the cells before `settled` have their place
        count = self._cells.total
        while len(shifts) < _MOST_SHIFTS:
            lost = None
            for cell, is_telling, matches in self._compare(settled, count, shift):
                if is_telling and not matches:
                    lost = cell
                    break
                settled = cell + 1 if is_telling else settled
            found = None if lost is None else self._search(settled, lost, shift)
            cell, new_shift = found or (count, self._growth)
            if new_shift != shift:
                boundary = self._boundary(settled, cell, shift, new_shift)
                if boundary < count:
                    shifts.append((self._offset(boundary), new_shift))
            if not found:
                break
            shift, settled = new_shift, cell + 1
        return shifts

    def _boundary(self, first: int, end: int, old: int, new: int) -> int:
        """Where to change from one shift to the other, so that the most cells match."""
        best, best_lead, lead = first, 0, 0
        both = zip(self._compare(first, end, old), self._compare(first, end, new), strict=True)
        for (cell, _, matches_old), (_, _, matches_new) in both:
            lead += matches_old - matches_new
            if lead >= best_lead:
                best, best_lead = cell + 1, lead
        return best

    def _search(self, settled: int, lost: int, shift: int) -> _Place | None:
        """The next cell that can be found, from the lost one on.

        Repetitive data fits with several shifts. All of them show within the length of a cell from
        any one, and the least change is the likeliest.
        """

        def change(place: _Place) -> int:
            return abs(place.shift - shift)

        best, past_the_loss = None, self._offset(lost + 1, shift)
        for places in self._places(settled, lost, shift):
            better = [place for place in places if best is None or change(place) < change(best)]
            tried = sorted(better, key=change)[:_MOST_TRIED]
            found = next(
                (p for p in tried if not change(p) or self._is_confirmed(p, past_the_loss)), None
            )
            if best or (found and (len(places) == 1 or not change(found))):
                return found or best
            best = found
            self._patience -= 0 if found else len(places) + _CELLS_TO_CONFIRM
            if self._patience < 0:
                break
        return best

    def _places(self, settled: int, lost: int, shift: int) -> Iterator[list[_Place]]:
        """Where cells would fit, a cell's length of the file at a time."""
        size, places = self._cells.size, list[_Place]()
        start = max(0, self._offset(settled, shift) - size + 1)
        limit = self._offset(lost + _CELLS_SOUGHT // 2, shift) + max(0, self._growth)
        for offset, cells in self._finds(start, min(limit, self._file.size), lost):
            if places and offset >= self._offset(*places[0]) + size:
                yield places
                places = []
            index = bisect_left(cells, max(lost, (offset - self._offset(0, shift)) // size + 1))
            nearest = (cell for cell in cells[max(0, index - 1) : index + 1] if cell >= lost)
            places += [_Place(cell, offset - self._offset(cell)) for cell in nearest]
        yield places

    def _is_confirmed(self, place: _Place, from_offset: int) -> bool:
        """Any bytes pass for one of so many cells now and then, but not for those after it too."""
        first = max(
            place.cell + 1, -((self._offset(0, place.shift) - from_offset) // self._cells.size)
        )
        all_match = True
        for _, is_telling, matches in self._compare(first, first + _CELLS_TO_CONFIRM, place.shift):
            if is_telling and matches:
                return True
            all_match &= matches
        return (all_match and first < self._cells.total) or place.shift == self._growth

    def _finds(self, start: int, end: int, lost: int) -> Iterator[tuple[int, list[int]]]:
        """Each offset at which some cells would fit, with those cells."""
        size, length = self._cells.size, 4 * self._cells.size
        if lost not in self._sought[: _CELLS_SOUGHT // 2]:
            self._seek_from(lost)
        while start < end:
            region, done = memoryview(self._file.read(length + size - 1, start)), 0
            while found := self._find(region[done:]):
                done += found[0] + 1
                yield start + done - 1, self._cells_of_crc[found[1]]
            start, length = start + length, min(2 * length, _LARGEST_BATCH * size)

    def _seek_from(self, first: int) -> None:
        self._sought = range(first, min(first + _CELLS_SOUGHT, self._cells.total))
        by_crc: dict[int, list[int]] = {}
        for cell, crc in enumerate(self._cells.crcs(first, self._sought.stop), first):
            if crc is not None and crc not in self._dull:
                by_crc.setdefault(crc, []).append(cell)
        self._find = get_backend().mending.finder(list(by_crc), self._cells.size)
        self._cells_of_crc = list(by_crc.values())
