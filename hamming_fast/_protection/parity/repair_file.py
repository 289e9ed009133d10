"""Reads a repair file, trusting nothing in it that a checksum does not vouch for."""

from __future__ import annotations

from itertools import chain

from ..._backends import get_backend
from ..disk.medium import Medium
from ..errors import ProtectionError
from .geometry import HEADER_SIZE, Geometry, Segment
from .metadata import MAGIC, NEWEST_VERSION, CrcTable, Header, parse_header, parse_table


def is_repair_file(path: str) -> bool:
    """Tells a repair file, even a damaged one, from a user's file whose name ends the same way."""
    try:
        with Medium(path) as medium:
            ends = [medium.read(HEADER_SIZE, at) for at in (0, medium.size - HEADER_SIZE)]
    except (OSError, ProtectionError):
        return False
    return any(stored.startswith(MAGIC) or parse_header(stored) for stored in ends)


class RepairFile:
    def __init__(self, medium: Medium) -> None:
        self.medium = medium
        stored = [medium.read(HEADER_SIZE, at) for at in (0, medium.size - HEADER_SIZE)]
        front, back = map(parse_header, stored)
        self.header = self._accept(front or back)
        self.geometry = Geometry(self.header.size, self.header.shape)
        if medium.size < self.geometry.parity_at:
            raise self._refusal(
                f"cut short, or its sizes are absurd: {medium.size} bytes cannot describe a file "
                f"of {self.header.size}"
            )
        surplus = medium.size - self.geometry.repair_file_size
        # If bytes were dropped or inserted, what follows is still in place counting from the end.
        self._shifts = list({shift: None for shift, end in ((0, front), (surplus, back)) if end})
        self._last_group: tuple[int, int, list[int | None]] = -1, 0, []
        self.frame_damaged = surplus != 0 or stored != [self.header.to_bytes()] * 2

    def _accept(self, header: Header | None) -> Header:
        if header is None:
            raise self._refusal("not a repair file, or both of its headers are lost")
        if not 1 <= header.version <= NEWEST_VERSION:
            raise self._refusal(f"format version {header.version} needs a newer hamming-fast")
        if not header.is_possible():
            raise self._refusal(f"its sizes are absurd: it claims a file of {header.size} bytes")
        return header

    def _refusal(self, reason: str) -> ProtectionError:
        return ProtectionError(f"{self.medium.path}: {reason}")

    def table(self, segment: Segment) -> CrcTable:
        places = [at + shift for shift in self._shifts for at in segment.tables_at]
        stored = [self.medium.read(segment.table_size, at) for at in places]
        return parse_table(self.header, segment, stored)

    def crcs_in_order(self, first: int, end: int) -> list[int | None]:
        """The CRCs of some of the file's cells, which are numbered by their offsets."""
        crcs: list[int | None] = []
        while (cell := first + len(crcs)) < end:
            number = self.geometry.group_at(cell * self.geometry.cell_size)
            if number != self._last_group[0]:
                self._last_group = number, *self._read_crcs_of_group(number)
            _, start, of_group = self._last_group
            crcs += of_group[cell - start : end - start]
        return crcs

    def _read_crcs_of_group(self, number: int) -> tuple[int, list[int | None]]:
        group = self.geometry.group(number)
        tables = [(self.table(segment).crcs, segment.stripes) for segment in group]
        numbers = range(self.geometry.data_rows)
        rows = (crcs[row * n : (row + 1) * n] for row in numbers for crcs, n in tables)
        return group[0].extent.start // self.geometry.cell_size, list(chain.from_iterable(rows))

    def read_parity(self, segment: Segment, buffer: memoryview, offset: int = 0) -> bool:
        """False if some of it could not be read."""
        return not self.medium.read_into(buffer, segment.parity_at + self._shifts[0] + offset)

    def read_best_parity(self, segment: Segment, buffer: memoryview, table: CrcTable) -> None:
        """All 8 rows, with each cell from wherever it passes its CRC."""
        self.read_parity(segment, buffer)
        size, expected = segment.cell_size, table.crcs[segment.data_rows * segment.stripes :]
        for shift in self._shifts[1:]:
            other = memoryview(self.medium.read(len(buffer), segment.parity_at + shift))
            for cell, crc in enumerate(get_backend().parity.crc_cells(other, size)):
                if crc == expected[cell]:
                    buffer[cell * size : (cell + 1) * size] = other[cell * size : (cell + 1) * size]
