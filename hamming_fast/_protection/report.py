"""What protect, verify and repair return and raise."""

from __future__ import annotations

from typing import Literal, NamedTuple

from .._codes.results import HammingError

Range = tuple[int, int]
Verdict = Literal[
    "protected", "up-to-date", "intact", "repairable", "repaired", "damaged", "modified"
]


class Report(NamedTuple):
    """The outcome for one file. It is true only if `ok` is.

    Damage is counted in whole cells of up to 4 KiB. `bad_ranges` are the (start, end) offsets of
    what cannot be mended, end excluded.
    """

    path: str
    status: Verdict
    damaged_bytes: int = 0
    bad_ranges: tuple[Range, ...] = ()
    repair_file_damaged: bool = False

    @property
    def ok(self) -> bool:
        """Nothing is left to do."""
        return self.status in ("protected", "up-to-date", "intact", "repaired")

    def __bool__(self) -> bool:
        return self.ok


class ProtectionError(HammingError):
    """A refusal, because going on could lose data or give a wrong answer."""
