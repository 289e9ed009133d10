"""Reads each file against its repair file once, and remembers what that showed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from ..._backends.mending_protocols import PARITY_ROWS
from ..._files import platform
from ..._files.access import may_write
from ..._files.progress import Progress, no_progress
from ..._mending.redundancy import USUAL_DATA_ROWS
from ..disk.medium import Medium
from ..errors import ChangedMeanwhile, ProtectionError
from ..model import Content, Entry, File, Match, Request
from ..parity.metadata import Header, digest_of_segments
from ..parity.repair_file import RepairFile
from ..parity.survey import Survey
from ..storage import Reading
from . import names
from .journal import Journal

if TYPE_CHECKING:
    from ..restoration import Restoration


class BesideEntry(NamedTuple):
    name: str
    size: int
    mtime_ns: int
    protected_at: int
    header: Header | None  # None for an orphan that cannot be read

    @staticmethod
    def read(name: str) -> BesideEntry:
        with Medium(names.repair_file(name)) as medium:
            header = RepairFile(medium).header
            return BesideEntry(
                name, header.size, header.mtime_ns, medium.status.st_mtime_ns, header
            )

    @staticmethod
    def of(entry: Entry) -> BesideEntry:
        assert isinstance(entry, BesideEntry)
        return entry

    @property
    def data_rows(self) -> int:
        return self.header.shape.data_rows if self.header else USUAL_DATA_ROWS

    @property
    def can_rebuild_its_file(self) -> bool:
        return self.data_rows == PARITY_ROWS

    @contextmanager
    def repair_file(self) -> Iterator[RepairFile]:
        with Medium(names.repair_file(self.name)) as medium:
            repair_file = RepairFile(medium)
            if repair_file.header != self.header:
                raise ChangedMeanwhile(f"{medium.path}: the file changed while it was being read")
            yield repair_file


class Surveyed(NamedTuple):
    survey: Survey
    signature: tuple[int, ...]  # of the file, when it was read
    has_journal: bool
    journal_mtime_ns: int | None


class Surveys:
    def __init__(self, request: Request, progress: Progress) -> None:
        self.request, self._progress = request, progress
        self._done: dict[tuple[str, str], Surveyed] = {}  # by the names of the entry and the file
        self._counted: set[str] = set()
        self._digests: dict[str, bytes] = {}
        # What mending has found, for as long as it fits in memory, so that repair mends only once.
        self.restorations: dict[tuple[str, str], tuple[tuple[int, ...], Restoration]] = {}
        self.kept_bytes = 0

    def of(self, file: Medium, entry: BesideEntry) -> Surveyed:
        found = self._done.get((entry.name, file.path))
        if found and found.signature == file.signature:
            return found
        progress = no_progress if file.path in self._counted else self._progress
        with entry.repair_file() as repair_file, ExitStack() as stack:
            for each in (file, repair_file.medium):
                platform.bypass_cache(each.fd)
            journal = Journal.find(file.path, repair_file.header, stack)
            survey = Survey(file, repair_file, progress, journal)
        if not self.request.output:  # or else it is our own copy, which has no name yet
            file.check_unchanged("repaired" if self.request.command == "repair" else "read")
        mtime_ns = journal.mtime_ns if journal and survey.explained_by_journal else None
        found = self._done[entry.name, file.path] = Surveyed(
            survey, file.signature, bool(journal), mtime_ns
        )
        self._counted.add(file.path)
        return found

    def known(self, match: Match) -> Survey | None:
        found = self._done.get((match.protected.name, match.shown_name))
        return found and found.survey

    def is_counted(self, name: str) -> bool:
        return name in self._counted

    def protected_digest(self, entry: BesideEntry) -> bytes:
        """One that no file has, if the repair file cannot say."""
        if entry.name not in self._digests:
            try:
                with entry.repair_file() as repair_file:
                    segments = repair_file.geometry.segments()
                    digest = digest_of_segments(repair_file.table(s).digest for s in segments)
            except (OSError, ProtectionError):
                digest = b"unknown"
            self._digests[entry.name] = digest
        return self._digests[entry.name]

    def digest_of(self, name: str, like: BesideEntry, *, afresh: bool) -> bytes | None:
        if afresh:
            self._done.pop((like.name, name), None)
        with Medium(name) as file:
            survey = self.of(file, like).survey
            is_comparable = file.size == like.size and survey.is_readable
            return digest_of_segments(survey.digests) if is_comparable else None

    def reading(self, match: Match, listed: File) -> Reading:
        entry = BesideEntry.of(match.protected)
        with Medium(match.shown_name) as file:
            if self.request.writes:
                file.lock()
            if not listed.is_still(file.status):
                raise ChangedMeanwhile(f"{file.path}: the file changed while it was being read")
            survey, _, has_journal, mtime_ns = self.of(file, entry)
            is_for_it = entry.header is not None and entry.header.is_for(file.path)
        if (
            not (survey.differs or survey.repair_file_damaged)
            and is_for_it
            and self.request.data_rows in (None, entry.data_rows)
            and match.content is Content.UNREAD
        ):
            del self._done[entry.name, file.path]  # there may be very many of these
        return Reading(
            Content.OTHER if survey.differs else Content.SAME,
            digest_of_segments(survey.digests)
            if survey.differs and file.size == entry.size
            else b"",
            parity_damaged=survey.repair_file_damaged,
            parity_is_stuck=survey.repair_file_damaged
            and not may_write(names.folder_of(os.path.realpath(names.repair_file(entry.name)))),
            parity_outdated=not is_for_it,
            has_journal=has_journal,
            journal_mtime_ns=mtime_ns,
        )
