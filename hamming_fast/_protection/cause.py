"""Decides whether a change to a file is rot, an edit, or doubtful."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from .disk.mtimes import Mtime


class Size(Enum):
    EMPTIED = "emptied"
    PREFIX = "a prefix"
    ZEROED = "zeros, or a prefix and zeros"
    LONGER = "longer"  # at its end; what was inserted further in is OTHER
    OTHER = "other"


class Cause(Enum):
    """All but the first three are doubtful: neither protect nor repair goes on without --force."""

    ROT = "rot"
    EDIT = "an edit"
    UNFINISHED = "a repair was interrupted"
    GROWN = "it has grown, though its mtime is the same"
    EMPTIED = "it is empty now"
    CUT = "it is only the start of what it was"
    ZEROED = "zeros have taken the place of its end or all of it, as after a crash"
    OLDER = "it differs, and its mtime went back"
    OTHER_ZONE = "it differs, and its mtime may only be in another time zone"
    AFTER_CRASH = "it differs, and an interrupted repair may have set its mtime"
    COPIED = "it differs slightly, while nearly all other files only have new mtimes"
    LOOKALIKE = "it is like a missing file of the same mtime, but may be another file"


class Symptoms(NamedTuple):
    """What is known about a file whose content is not the protected one.

    In a case, None stands for any.
    """

    mtime: Mtime | None = None
    size: Size | None = None
    mendable: bool | None = None
    interrupted: bool | None = None  # a repair, which does not explain all of the difference
    copied: bool | None = None  # it is nearly the same, in a folder copied without its mtimes


# The first case that fits decides.
CASES = (
    (Symptoms(Mtime.SAME, Size.LONGER), Cause.GROWN),
    (Symptoms(Mtime.SAME), Cause.ROT),
    (Symptoms(size=Size.EMPTIED), Cause.EMPTIED),
    (Symptoms(size=Size.PREFIX), Cause.CUT),
    (Symptoms(size=Size.ZEROED), Cause.ZEROED),
    (Symptoms(Mtime.OLDER, mendable=True), Cause.OLDER),
    (Symptoms(Mtime.UNCLEAR, mendable=True), Cause.OTHER_ZONE),
    (Symptoms(mendable=True, interrupted=True), Cause.AFTER_CRASH),
    (Symptoms(copied=True), Cause.COPIED),
    (Symptoms(), Cause.EDIT),
)


def judge(symptoms: Symptoms) -> Cause:
    return next(
        cause
        for case, cause in CASES
        if all(wanted in (None, found) for wanted, found in zip(case, symptoms, strict=True))
    )
