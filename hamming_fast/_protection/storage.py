"""What the workflow needs of a place where parity lies: beside each file, or in an archive's store.

A storage decides nothing about rot or edits. It only refuses to make parity from wrong bytes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from typing import TYPE_CHECKING, NamedTuple

from .._files.progress import Progress
from .advice import Advisor
from .disk.medium import Medium
from .disk.mtimes import Mtime, compare
from .errors import ProtectionError
from .model import Absence, Content, Entry, File, Match, Ownership, Request, Step

if TYPE_CHECKING:
    from .._files.access import Access
    from .parity.alignment import ExpectedCells
    from .restoration import Restoration
    from .undo.history import History
    from .undo.record import Record


class Reading(NamedTuple):
    """What reading a file against its entry has shown."""

    content: Content
    digest: bytes = b""  # only of other content
    error: Exception | None = None
    parity_damaged: bool = False
    parity_is_stuck: bool = False  # damaged, in a folder that cannot be written
    parity_outdated: bool = False  # it was made under another name
    has_journal: bool = False  # of release 0.1
    journal_mtime_ns: int | None = None  # if that explains the content: the mtime to put back


AS_PROTECTED = Reading(Content.SAME)


class Committed(NamedTuple):
    """What came of protect's steps, where it is not what was planned. Keys are names."""

    errors: dict[str, Exception]
    remarks: dict[str, str]
    removed: list[str]  # the paths of undo records that belonged to no file
    warnings: list[str]


class FileMender(ABC):
    """Works out the protected content of some entries that share their parity."""

    @abstractmethod
    def cells(self, entry: Entry) -> ExpectedCells:
        """The CRCs of the whole cells that the file should have."""

    @abstractmethod
    def restore(self, match: Match, file: Medium | None, *, in_place: bool = True) -> Restoration:
        """Works out the protected content for a file: the match's own, a candidate, or a copy."""


class Storage(ABC):
    is_archive: bool
    is_whole_archive = False  # and all of it is asked about
    entries: Sequence[Entry]
    files: Mapping[str, File]
    errors: Mapping[str, Exception]  # of what cannot be looked at
    named: frozenset[str]
    ownership = Ownership.OWN
    advisor: Advisor
    warnings: Sequence[str] = ()

    # Names. These do no I/O.

    def path_of(self, name: str) -> str:
        return self.advisor.path_of(name)

    def sort_key(self, name: str) -> str | int:
        return name

    @abstractmethod
    def is_selected(self, name: str) -> bool: ...

    def selects(self, match: Match) -> bool:
        """Whether the user asked about this file, under its old name or its new one."""
        if match.name and self.is_selected(match.name):
            return True
        return match.entry is not None and self.is_selected(match.entry.name)

    def is_excluded(self, name: str) -> bool:
        return False

    def error_for(self, name: str) -> Exception | None:
        return self.errors.get(name)

    @abstractmethod
    def protected_at(self, entry: Entry) -> int:
        """The mtime of its parity."""

    @abstractmethod
    def data_rows_of(self, entry: Entry) -> int:
        """The redundancy of the entry's parity, as a count of data rows."""

    @abstractmethod
    def longest_hole(self, entry: Entry) -> int:
        """What the entry's parity can fill, if nothing else is damaged."""

    @abstractmethod
    def no_parity_for(self, name: str) -> Exception:
        """The error for a file that the user named, and that has no entry."""

    def identity_of(self, name: str) -> Hashable:
        """A key that a file shares with its hard links alone."""
        file = self.files.get(name)
        return (file and file.inode) or name

    def mtime_of(self, name: str, entry: Entry) -> Mtime:
        return compare(self.files[name].mtime_ns, entry.mtime_ns, self.protected_at(entry))

    # Reading

    @abstractmethod
    def look_again(self) -> None:
        """Lists the files again, after some have been written to."""

    @abstractmethod
    def digest(self, entry: Entry) -> bytes: ...

    @abstractmethod
    def digest_kind(self, entry: Entry) -> Hashable:
        """Digests of one kind can be compared."""

    @abstractmethod
    def _hash(self, name: str, like: Entry, *, afresh: bool) -> bytes | None: ...

    def _forget_digests(self) -> None:
        """Each listing of the files starts with this."""
        self._digests: dict[tuple[str, Hashable], bytes | None] = {}
        self._holders: dict[Hashable, dict[bytes | None, list[str]]] = {}  # by kind and digest
        self._by_size: dict[int, list[str]] = {}

    def digest_of(self, name: str, like: Entry, *, afresh: bool = False) -> bytes | None:
        """Hashes a file, once, so that the result can be compared with that entry's digest.

        None if it cannot be read.
        """
        if (key := (name, self.digest_kind(like))) not in self._digests or afresh:
            self._digests[key] = None
            with suppress(OSError, ProtectionError):
                self._digests[key] = self._hash(name, like, afresh=afresh)
        return self._digests[key]

    def has_now(self, name: str, entry: Entry) -> bool:
        """Whether a file has the entry's content. It is read again."""
        return self.digest_of(name, entry, afresh=True) == self.digest(entry)

    def copies_of(self, entry: Entry, near: str) -> Iterator[str]:
        """The files that have exactly the entry's content. Its own file is or was `near`."""
        if not self._by_size:
            for name, file in self.files.items():
                self._by_size.setdefault(file.size, []).append(name)
        if (kind := self.digest_kind(entry)) not in self._holders:
            holders = self._holders[kind] = {}
            for name in self._by_size.get(entry.size, []):
                holders.setdefault(self.digest_of(name, entry), []).append(name)
        yield from self._holders[kind].get(self.digest(entry), [])

    def expect_to_read(self, count: int) -> None:  # noqa: B027 (a hint)
        """A hint that this many files are about to be read."""

    @abstractmethod
    def read(self, matches: Sequence[Match]) -> list[Reading]:
        """Compares files with their entries. Each match has both."""

    def likeliest(self, entries: Sequence[Entry], names: Sequence[str]) -> Mapping[str, list[str]]:
        """Picks, among many files of one size, those that share content with each entry."""
        return {}

    @abstractmethod
    def menders(
        self, wanted: Sequence[Match], matches: Sequence[Match]
    ) -> Iterator[tuple[FileMender, list[Match]]]:
        """Each is good until the next, and comes with those of `wanted` that it serves."""

    # Undo records

    @abstractmethod
    def history(self, match: Match) -> History: ...

    @abstractmethod
    def open_records(self) -> Mapping[str, Record]:
        """The repairs that were interrupted, by the name that the file had then."""

    @abstractmethod
    def history_to_undo(self, match: Match) -> History | None:
        """The file's undo records, or None if it has none."""

    # Missing files

    def absence_of(self, entry: Entry) -> Absence:
        return Absence.PLAIN

    def can_have_its_name(self, entry: Entry) -> bool:
        """False for some that were protected on another system."""
        return True

    @abstractmethod
    def way_to(self, entry: Entry) -> list[str]:
        """The paths of the folders above the file that the storage covers, and of the file."""

    @abstractmethod
    def access_of(self, entry: Entry) -> tuple[Access, int]:
        """The owner and the readers that a rebuilt file gets, and its mode.

        The mode, with any setuid bit, holds only if it gets that owner.
        """

    @abstractmethod
    def making_folders(self, entry: Entry) -> AbstractContextManager[object]:
        """Makes the folders above a file, and keeps them writable within this context."""

    def hard_links_of(self, entry: Entry) -> Sequence[Entry]:
        return ()

    # Writing

    def objection_to_protecting(self, name: str) -> Exception | None:
        return None

    @abstractmethod
    def commit(self, steps: Sequence[Step]) -> Committed:
        """Carries out protect's steps."""

    def after_repair(self, match: Match, *, is_whole: bool) -> None:  # noqa: B027
        """Brings the file's own parity up to date, if it has any."""

    def check_store(self, matches: Sequence[Match], *, renew: bool) -> tuple[bool, bool]:
        """Whether the parity that files share is damaged, and whether it can be made again."""
        return False, True


class Place(ABC):
    """A storage that has been found, and is not open yet."""

    advisor: Advisor
    named: set[str]  # the paths that the user gave
    store = ""  # the real path of an archive's

    def total_size(self) -> int | None:
        """The size of the storage's files, if that is known before it is opened."""
        return None

    @abstractmethod
    def open(self, request: Request, progress: Progress) -> AbstractContextManager[Storage]:
        """Opens the storage, and takes its lock.

        Only protect makes a store, and only if told to.
        """
