"""The back ends' jobs for the mending engine, which plain encoding never loads."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import namedtuple
from collections.abc import Callable, Sequence

DATA_ROWS, PARITY_ROWS = 64, 8
ROWS = DATA_ROWS + PARITY_ROWS

# The state of a cell, as in ham_mend.h.
SOUND, NO_CRC, MENDED, GUESSED, BAD = range(5)


def _powers_of_x() -> bytes:
    """Modulo x^8 + x^2 + x + 1. Any 8 in a row are independent, and so are any 3."""
    powers = [1]
    while len(powers) < ROWS:
        powers.append(powers[-1] << 1 ^ (0x107 if powers[-1] & 0x80 else 0))
    return bytes(powers[PARITY_ROWS:] + powers[:PARITY_ROWS])


# The column of the check matrix for each row.
COLUMNS = _powers_of_x()


class Rows(namedtuple("Rows", "data parity crcs states")):
    """A segment in memory: ham_segment. `crcs` has the format "I"."""

    __slots__ = ()
    data: memoryview
    parity: memoryview
    crcs: memoryview
    states: bytearray

    def cells(self, first: int, end: int) -> Cells:
        """All in the data, or all in the parity."""
        size = (len(self.data) + len(self.parity)) // len(self.states)
        rows, start = self.data, first * size
        if start >= len(rows):
            rows, start = self.parity, start - len(rows)
        content = rows[start : start + (end - first) * size]
        return Cells(content, self.crcs[first:end], memoryview(self.states)[first:end])


class Cells(namedtuple("Cells", "content crcs states")):
    """Some that lie one after another."""

    __slots__ = ()
    content: memoryview
    crcs: memoryview
    states: memoryview


class Frame(namedtuple("Frame", "cell_size key tag_seed")):
    """ham_framing"""

    __slots__ = ()
    cell_size: int
    key: int
    tag_seed: int

    def tags(self, first: int, count: int) -> list[int]:
        start = self.tag_seed + first
        return [number * 0x9E3779B1 & 0xFFFFFFFF for number in range(start, start + count)]


# Takes a segment, and whether to do the stripes that look sound instead.
Mender = Callable[[Rows, bool], None]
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
    def make_parity(self, data: memoryview, parity: memoryview) -> None: ...

    @abstractmethod
    def check(self, cells: Cells) -> None: ...

    @abstractmethod
    def mender(self, cell_size: int, crcs_in_line: bool) -> Mender:
        """For one thread at a time."""

    @abstractmethod
    def finder(self, crcs: Sequence[int], cell_size: int) -> Finder: ...


class Framing(ABC):
    """ham_frame.h"""

    @abstractmethod
    def frame(self, frame: Frame, first: int, cells: memoryview, stored: memoryview) -> None: ...

    @abstractmethod
    def unframe(self, frame: Frame, first: int, stored: memoryview, cells: Cells) -> None: ...


class Deltas(ABC):
    """ham_delta.h"""

    SAW_OLD, SAW_NEW, SAW_OTHER = 1, 2, 4

    @abstractmethod
    def make(self, before: memoryview, after: memoryview) -> bytes: ...

    @abstractmethod
    def apply(self, delta: bytes, buffer: memoryview, to_new: bool) -> int: ...
