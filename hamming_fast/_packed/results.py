"""What unpacking returns and raises."""

from __future__ import annotations

from .._codes.named_tuple import NamedTuple
from .._codes.results import HammingError
from .._mending.ranges import Range, total


class UnpackStats(NamedTuple):
    """What was mended or lost.

    `mended_bytes` is the size of the input's cells, of up to 260 bytes, that held damage in
    segments that were proved right. `lost_ranges` are the (start, end) offsets of data that is
    wrong or missing, end excluded. `faults` says in words what else is wrong, and
    `notes` what did no harm that can be seen.
    """

    packed_bytes: int = 0
    data_bytes: int = 0
    mended_bytes: int = 0
    lost_ranges: tuple[Range, ...] = ()
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Hashes prove all of the data."""
        return not (self.lost_ranges or self.faults)


class Unpacked(NamedTuple):
    data: bytes
    stats: UnpackStats


class UnpackError(HammingError):
    """The data cannot be proved right. It has `stats`, and the best-effort `data` of a buffer."""

    def __init__(self, stats: UnpackStats, data: bytes | None = None) -> None:
        super().__init__(stats)
        self.stats, self.data = stats, data

    def __str__(self) -> str:
        ranges = self.stats.lost_ranges
        lost = (
            [f"{total(ranges)} bytes are lost, the first at offset {ranges[0][0]}"]
            if ranges
            else []
        )
        return "; ".join([*self.stats.faults, *lost])
