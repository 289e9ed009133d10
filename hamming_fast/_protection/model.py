"""The values that each step of the workflow hands to the next. None of them is ever changed.

A *name* is a storage's own key for a file. Its `path_of` gives the path that the user sees.
"""

from __future__ import annotations

import os
from enum import Enum
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from .._errors import InputError
from .._files import platform
from .._mending.ranges import Range
from .._mending.redundancy import data_rows_for
from .cause import Cause
from .controls import MostChanges, Part
from .errors import ChangedMeanwhile
from .report import Outcome
from .roles import Role

if TYPE_CHECKING:
    from .undo.record import Record


# For what is made once a file: it is three times as fast as a named tuple's own constructor.
new_tuple = tuple.__new__


class Request(NamedTuple):
    command: Literal["protect", "verify", "repair", "undo"]
    force: bool = False
    prune: bool = False
    output: str | None = None  # for repair: where to write a mended copy
    dry_run: bool = False
    most_changes: MostChanges | None = None  # for protect
    part: Part | None = None  # for verify
    data_rows: int | None = None  # for protect: the redundancy, unless it is to stay as it is

    @staticmethod
    def to_protect(
        force: bool,
        prune: bool,
        dry_run: bool,
        redundancy: float | str | None,
        max_changes: int | str | None = None,
    ) -> Request:
        most = None if max_changes is None else MostChanges.parse(max_changes)
        data_rows = None if redundancy is None else data_rows_for(redundancy)
        return Request("protect", bool(force), bool(prune), None, dry_run, most, None, data_rows)

    @staticmethod
    def to_repair(force: bool, undo: bool, output: str | None, dry_run: bool) -> Request:
        if undo and (force or output is not None):
            raise InputError("undo goes with neither force nor an output")
        if dry_run and (undo or output is not None):
            raise InputError("a dry run goes with neither undo nor an output")
        return Request("undo" if undo else "repair", bool(force), False, output, bool(dry_run))

    @property
    def writes(self) -> bool:
        return self.command != "verify" and self.output is None and not self.dry_run


class Entry(Protocol):
    """A protected version of a file."""

    @property
    def name(self) -> str: ...

    @property
    def size(self) -> int: ...

    @property
    def mtime_ns(self) -> int: ...


class File(NamedTuple):
    """A regular file that is on the disk now."""

    size: int
    mtime_ns: int
    mode: int
    user: int
    group: int
    inode: tuple[int, int] | None  # only if it has several names

    @staticmethod
    def of(status: os.stat_result) -> File:
        inode = (status.st_dev, status.st_ino) if status.st_nlink > 1 else None
        mode = platform.portable_mode(status)
        return new_tuple(
            File, (status.st_size, status.st_mtime_ns, mode, status.st_uid, status.st_gid, inode)
        )

    def check_still(self, status: os.stat_result, activity: str, path: str) -> None:
        if (status.st_size, status.st_mtime_ns) != (self.size, self.mtime_ns):
            raise ChangedMeanwhile.during(activity, path)


class Content(Enum):
    """How a file's content compares with its entry."""

    UNREAD = "its size and mtime are as they were"
    SAME = "same"
    OTHER = "other, or there is no file"


class Match(NamedTuple):
    """An entry with its file. A new file has no entry, and a missing one no name."""

    entry: Entry | None
    name: str | None
    content: Content = Content.UNREAD
    is_moved: bool = False
    is_lookalike: bool = False  # it may have moved and rotted, or the file may be another
    candidates: tuple[str, ...] = ()  # other files that may be this one, moved and rotten
    twin: str | None = None  # another file that has exactly the protected content
    unfinished: Record | None = None  # an interrupted repair that explains the file's content
    was_interrupted: bool = False  # there was one, whether or not it explains that

    @property
    def shown_name(self) -> str:
        return self.name or self.protected.name

    @property
    def protected(self) -> Entry:
        assert self.entry is not None
        return self.entry


class State(Enum):
    SAME = "the protected content, as far as is known"
    TOUCHED = "the protected content, under another name or mtime"
    DIFFERS = "other content"
    NEW = "no entry"
    MISSING = "no file"
    USELESS_PARITY = "its repair file is of no use"
    TROUBLE = "an error"


class Absence(Enum):
    """Why a file may be missing without anybody having deleted it."""

    PLAIN = "no reason is known"
    UNMOUNTED = "it lay on a disk that is not mounted"
    IN_A_COPY = "the store belongs to the folder that this one is a copy of"


class Obstacle(Enum):
    NONE = "none"
    READ_ONLY = "only a copy elsewhere can be written"
    IN_THE_WAY = "something else has its place, or shares it as a hard link"


class Facts(NamedTuple):
    """All that the tables of rules.py may ask about one file."""

    state: State
    selected: bool = True  # it lies within the paths that the user gave, and in the --part
    named: bool = False  # it is one of those paths
    excluded: bool = False
    moved: bool = False
    cause: Cause | None = None
    mendable: bool = True  # wholly
    partly_mendable: bool = False
    obstacle: Obstacle = Obstacle.NONE
    parity_damaged: bool = False  # its own repair file
    left_a_journal: bool = False  # of release 0.1
    role: Role = Role.USERS
    absence: Absence = Absence.PLAIN
    displaced: bool = False  # missing, and another protected file has moved to its name
    took_a_name: bool = False  # new, at the name of a protected file that has moved away
    linked_to_rot: bool = False
    damaged_by_other_parity: bool = False
    other_redundancy: bool = False  # than the one that is asked for


class Details(NamedTuple):
    """What reports and the writing need, and no decision depends on."""

    bad: tuple[Range, ...] = ()
    damaged_bytes: int = 0
    has_shifts: bool = False
    longest_hole: int = 0  # that its parity could fill; given only if some of it is bad
    obstacle: str = ""
    link: str | None = None  # the name of the rotten file that this is a hard link to
    error: Exception | None = None
    other_parity: Outcome | None = None
    journal_mtime_ns: int | None = None  # that an interrupted repair was going to put back


class Evidence(NamedTuple):
    match: Match
    facts: Facts
    details: Details = Details()


class Ownership(Enum):
    """What speaks for the storage being this folder's."""

    OWN = "it lies in the folder, or each of them names the other"
    UNCONFIRMED = "it names the folder, but the folder does not name it"
    MOVED = "it names another folder, which has gone"
    AWAY = "it names another folder, whose disk may only be unmounted"
    ANOTHERS = "it names another folder, which still uses it"


class Overview(NamedTuple):
    """Facts about the run as a whole."""

    ownership: Ownership
    protected: int  # the count of entries
    present: int  # of those with any content: how many have a file,
    unchanged: int  # and how many of these files may still have that content
    telling: int  # the count of entries with any content
    is_copy_without_mtimes: bool
    store_is_damaged: bool
    store_is_renewable: bool


class Action(Enum):
    NOTHING = "nothing"
    # protect
    KEEP = "keep the entry as it is"
    HOLD = "keep the entry, and the parity that it needs"
    UPDATE = "give the entry the file's name and mtime"
    ACCEPT = "make a new entry from the file"
    DROP = "remove the entry"
    # repair
    MEND = "write the protected content into the file"
    REBUILD = "make the missing file again"
    RENEW = "write the file's parity again"
    DELEGATE = "let other parity mend it"


class Step(NamedTuple):
    action: Action
    evidence: Evidence
    outcome: Outcome | None  # what the user is told, unless the action fails


class Plan(NamedTuple):
    steps: list[Step]
    renews_store: bool
    store_outcome: Outcome | None
    warnings: list[str]
