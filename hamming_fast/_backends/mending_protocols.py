"""The back ends' jobs for mending, which plain encoding never loads."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import namedtuple
from collections.abc import Callable, Sequence
from functools import cache

PARITY_ROWS = 8

# The state of a cell, as in ham_mend.h.
SOUND, NO_CRC, MENDED, GUESSED, BAD = range(5)


@cache
def data_columns(count: int) -> bytes:
    """The check matrix's column for each data row: powers of x from x^8, modulo x^8 + x^2 + x + 1.

    Any 8 in a row are independent, and so are any 3.
    """
    powers = [0x07]
    while len(powers) < count:
        powers.append(powers[-1] << 1 ^ (0x107 if powers[-1] & 0x80 else 0))
    return bytes(powers)


class Rows(namedtuple("Rows", "data parity crcs states")):
    """A segment in memory: ham_segment. `crcs` has the format "I"."""

    __slots__ = ()
    data: memoryview
    parity: memoryview
    crcs: memoryview
    states: bytearray

    @property
    def data_rows(self) -> int:
        return PARITY_ROWS * len(self.data) // len(self.parity)

    @property
    def stripes(self) -> range:
        return range(len(self.states) // (self.data_rows + PARITY_ROWS))

    def cells(self, first: int, end: int) -> Cells:
        """All in the data, or all in the parity."""
        size = (len(self.data) + len(self.parity)) // len(self.states)
        rows, start = self.data, first * size
        if start >= len(rows):
            rows, start = self.parity, start - len(rows)
        content = rows[start : start + (end - first) * size]
        return Cells(content, self.crcs[first:end], memoryview(self.states)[first:end])


class Cells(namedtuple("Cells", "content crcs states")):
    """Some cells that lie one after another, with their CRCs and states."""

    __slots__ = ()
    content: memoryview
    crcs: memoryview
    states: memoryview


# Takes a segment, whether to do the stripes that look sound instead, and which stripes to look at.
Mender = Callable[[Rows, bool, range], None]
# Gives the offset and the number of the first cell that it finds.
Finder = Callable[[memoryview], tuple[int, int] | None]


class Parity(ABC):
    """ham_parity.h"""

    @abstractmethod
    def crc_cells(self, cells: memoryview, cell_size: int) -> list[int]: ...

    @abstractmethod
    def add_rows(self, rows: memoryview, selectors: bytes, sums: memoryview) -> None: ...


class Mending(ABC):
    """ham_mend.h"""

    @abstractmethod
    def check(self, cells: Cells) -> None: ...

    @abstractmethod
    def mender(self, data_rows: int, cell_size: int, crcs_in_line: bool) -> Mender:
        """Returns a function that mends stripes of this shape, for one thread at a time."""

    @abstractmethod
    def finder(self, crcs: Sequence[int], cell_size: int) -> Finder: ...


class Deltas(ABC):
    """ham_delta.h"""

    SAW_OLD, SAW_NEW, SAW_OTHER = 1, 2, 4

    @abstractmethod
    def make(self, before: memoryview, after: memoryview) -> bytes: ...

    @abstractmethod
    def apply(self, delta: bytes, buffer: memoryview, to_new: bool) -> int: ...
