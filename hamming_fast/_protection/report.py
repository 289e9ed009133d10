"""What protect, verify and repair return."""

from __future__ import annotations

from typing import Literal, NamedTuple

from .._mending.ranges import Range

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

_SETTLED = ("protected", "up-to-date", "intact", "repaired", "undone", "pruned", "moved")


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
        return self.status in _SETTLED

    def __bool__(self) -> bool:
        return self.ok


class HarmlessReport(Report):
    """The report for a missing journal or lock, which its own program has removed."""

    __slots__ = ()

    @property
    def ok(self) -> bool:
        return True


class Outcome(NamedTuple):
    """A report, with what the command line says about it."""

    report: Report
    note: str = ""
    is_edit: bool = False  # modified in a way that protect accepts
    error: Exception | None = None
    can_go_back: bool = False  # modified, and repair --force would restore it

    @staticmethod
    def of_error(path: str, error: Exception) -> Outcome:
        return Outcome(Report(path, "error"), error=error)

    def noting(self, note: str) -> Outcome:
        return self._replace(note="; ".join(filter(None, [self.note, note])))


class Result(NamedTuple):
    """The outcome of one command on one storage. Warnings are about the run as a whole."""

    outcomes: list[Outcome]
    warnings: list[str]
    in_other_parts: int = 0  # the count of protected files that --part has left out
