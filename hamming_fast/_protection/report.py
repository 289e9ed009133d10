"""What protect, verify and repair return and raise."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeVar

from .._codes.results import HammingError
from .._mending.ranges import Range

Result = TypeVar("Result")
Verdict = Literal[
    "protected",
    "up-to-date",
    "intact",
    "repairable",
    "repaired",
    "damaged",
    "modified",
    "undone",
    "pruned",
    "unprotected",
    "new",
    "moved",
    "missing",
    "error",
]

# Notes that repair files and archives share.
MOVED = "bytes were inserted or dropped"
TOO_LARGE = "the change is too large to undo, so nothing was written"
UNDOABLE = "repair --undo takes back what was written"
UNFINISHED = "a repair was interrupted: repair finishes it; repair --undo takes it back"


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
        return self.status in (
            "protected",
            "up-to-date",
            "intact",
            "repaired",
            "undone",
            "pruned",
            "moved",
        )

    def __bool__(self) -> bool:
        return self.ok


class Outcome(NamedTuple):
    """A report, with what the command line says about it."""

    report: Report
    note: str = ""
    is_edit: bool = False  # modified in a way that protect accepts
    error: Exception | None = None

    @staticmethod
    def of_error(path: str, error: Exception) -> Outcome:
        return Outcome(Report(path, "error"), error=error)

    def noting(self, note: str) -> Outcome:
        return self._replace(note=f"{note}; {self.note}" if self.note else note)


class ProtectionError(HammingError):
    """A refusal, because going on could lose data or give a wrong answer."""


class ChangedMeanwhile(ProtectionError):
    """Somebody else is writing to the file."""


def attempt(path: str, work: Callable[[], Result]) -> Result | Outcome:
    try:
        return work()
    except (OSError, ProtectionError) as error:
        return Outcome.of_error(path, error)
