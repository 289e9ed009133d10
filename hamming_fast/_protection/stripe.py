"""Mends one stripe: 72 cells, with a SECDED code down each bit column and a CRC along each cell.

Three steps take turns. Cells that fail their CRC are rebuilt outright if they are few enough.
A CRC locates a lone flip in its cell. A column's syndrome locates a lone flip in its column.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache

from .._backends import get_backend
from .._codes.gf2 import Basis
from .geometry import COLUMNS, PARITY_ROWS, ROWS

_CRC32C_POLYNOMIAL = 0x82F63B78
_MOST_ROUNDS = 32
_NO_ROW = 255


@lru_cache(maxsize=2)
def _flip_of_residue(cell_size: int) -> dict[int, int]:
    """A CRC is linear: a flip changes it by an amount that depends on the flip's place alone."""
    table, residue = {}, 1
    for bit in reversed(range(8 * cell_size)):
        residue = residue >> 1 ^ (_CRC32C_POLYNOMIAL if residue & 1 else 0)
        table[residue] = bit
    return table


class Stripe:
    def __init__(self, cells: bytearray, expected: Sequence[int | None]) -> None:
        """`cells` is mended in place. A CRC of None is unknown, so its cell is always suspect."""
        self._engine = get_backend()
        self._cells, self._expected = memoryview(cells), expected
        self._size = len(cells) // ROWS
        self._known_syndromes: bytearray | None = None
        self._check_cells()

    def mend(self) -> bool:
        """True once every column and every known CRC agrees. Otherwise the cells are of no use."""
        # A badly damaged cell passes for one with a lone flip about once in 2^17 times.
        doubtful: list[int] = []
        trusted_crcs = True
        for _ in range(_MOST_ROUNDS):
            if self._rebuild(self._bad):
                return True
            if located := self._flip_by_crc():
                doubtful += located
            elif self._flip_by_column(self._bad):
                continue
            elif any(self._rebuild([*self._bad, row]) for row in doubtful):
                return True
            elif trusted_crcs and self._flip_by_column(range(ROWS)):
                trusted_crcs = False
            else:
                break
        return False

    def _check_cells(self) -> None:
        self._found = self._engine.parity.crc_cells(self._cells, self._size)
        self._bad = [row for row in range(ROWS) if self._found[row] != self._expected[row]]

    def _syndromes(self) -> memoryview:
        if self._known_syndromes is None:
            self._known_syndromes = bytearray(PARITY_ROWS * self._size)
            self._engine.parity.add_rows(self._cells, COLUMNS, memoryview(self._known_syndromes))
        return memoryview(self._known_syndromes)

    def _rebuild(self, rows: list[int]) -> bool:
        """Solves for the errors, supposing that they all lie in these rows."""
        size = self._size
        none_failing = all(self._expected[row] is None for row in rows)
        if none_failing and bytes(self._syndromes()) == bytes(PARITY_ROWS * size):
            return True
        basis = Basis()
        if not rows or not all(basis.add(COLUMNS[row]) for row in rows):
            return False
        units = [1 << i for i in range(PARITY_ROWS)]
        for unit in units:
            basis.add(unit)
        # Start from the cells themselves, so that adding the errors leaves them mended.
        rebuilt = bytearray().join(self._cells[row * size : (row + 1) * size] for row in rows)
        spare = bytes((PARITY_ROWS - len(rows)) * size)
        rebuilt += spare
        selectors = bytes(basis.express(unit) or 0 for unit in units)
        self._engine.parity.add_rows(self._syndromes(), selectors, memoryview(rebuilt))
        if not rebuilt.endswith(spare):  # some error lies in another row
            return False
        crcs = self._engine.parity.crc_cells(memoryview(rebuilt)[: len(rows) * size], size)
        if any(self._expected[row] not in (crc, None) for row, crc in zip(rows, crcs, strict=True)):
            return False
        for i, row in enumerate(rows):
            self._cells[row * size : (row + 1) * size] = rebuilt[i * size : (i + 1) * size]
        return True

    def _flip_by_crc(self) -> list[int]:
        flip_of_residue, located = _flip_of_residue(self._size), []
        for row in self._bad:
            expected = self._expected[row]
            bit = None if expected is None else flip_of_residue.get(self._found[row] ^ expected)
            if bit is not None:
                self._cells[row * self._size + bit // 8] ^= 1 << bit % 8
                self._known_syndromes = None
                located.append(row)
        self._bad = [row for row in self._bad if row not in located]
        return located

    def _flip_by_column(self, rows: Iterable[int]) -> bool:
        row_of_syndrome = bytearray([_NO_ROW]) * 256
        for row in rows:
            row_of_syndrome[COLUMNS[row]] = row
        if not self._engine.parity.flip_columns(
            self._cells, self._syndromes(), bytes(row_of_syndrome)
        ):
            return False
        self._known_syndromes = None
        self._check_cells()
        return True
