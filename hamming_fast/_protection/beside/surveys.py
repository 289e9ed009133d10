"""Reads each file against its repair file once, and remembers what that showed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from ..._backends.mending_protocols import PARITY_ROWS
from ..._files import platform
from ..._files.access import may_write
from ..._files.progress import Progress, no_progress
from ..._mending.redundancy import USUAL_DATA_ROWS
from ..disk.medium import Medium
from ..errors import ChangedMeanwhile, ProtectionError
from ..model import Content, Entry, File, Match, Request
from ..parity.geometry import Geometry
from ..parity.metadata import Header, digest_of_segments
from ..parity.repair_file import RepairFile
from ..parity.survey import Survey
from ..storage import Reading
from . import journal, names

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
        return BesideEntry(name, header.size, header.mtime_ns, medium.status.st_mtime_ns, header)

    @staticmethod
    def of(entry: Entry) -> BesideEntry:
        assert isinstance(entry, BesideEntry)
        return entry

    @property
    def data_rows(self) -> int:
        return self.header.shape.data_rows if self.header else USUAL_DATA_ROWS

    @property
    def longest_hole(self) -> int:
        return Geometry(self.size, self.header.shape).longest_run() if self.header else 0

    @property
    def can_rebuild_its_file(self) -> bool:
        return self.data_rows == PARITY_ROWS

    @contextmanager
    def repair_file(self) -> Iterator[RepairFile]:
        with Medium(names.repair_file(self.name)) as medium:
            repair_file = RepairFile(medium)
            if repair_file.header != self.header:
                raise ChangedMeanwhile.during("read", medium.path)
            yield repair_file


class Surveys:
    def __init__(self, request: Request, progress: Progress) -> None:
        self.request, self._progress = request, progress
        # By the names of the entry and the file, with the signature that the file had then.
        self._done: dict[tuple[str, str], tuple[tuple[int, ...], Survey]] = {}
        self.counted: set[str] = set()  # files whose bytes the progress has had
        self._digests: dict[str, bytes] = {}
        # What mending has found, for as long as it fits in memory, so that repair mends only once.
        self.restorations: dict[tuple[str, str], tuple[tuple[int, ...], Restoration]] = {}
        self.kept_bytes = 0

    def of(self, file: Medium, entry: BesideEntry) -> Survey:
        signature, survey = self._done.get((entry.name, file.path), ((), None))
        if survey and signature == file.signature:
            return survey
        progress = no_progress if file.path in self.counted else self._progress
        with entry.repair_file() as repair_file:
            for each in (file, repair_file.medium):
                platform.bypass_cache(each.fd)
            survey = Survey(file, repair_file, progress)
        if not self.request.output:  # or else it is our own copy, which has no name yet
            file.check_unchanged("repaired" if self.request.command == "repair" else "read")
        self._done[entry.name, file.path] = file.signature, survey
        self.counted.add(file.path)
        return survey

    def known(self, match: Match) -> Survey | None:
        return self._done.get((match.protected.name, match.shown_name), ((), None))[1]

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
            survey = self.of(file, like)
            is_comparable = file.size == like.size and survey.is_readable
            return digest_of_segments(survey.digests) if is_comparable else None

    def reading(self, match: Match, listed: File) -> Reading:
        entry = BesideEntry.of(match.protected)
        with Medium(match.shown_name) as file:
            if self.request.writes:
                file.lock()
            listed.check_still(file.status, "read", file.path)
            survey, mtime_ns = self.of(file, entry), None
            if has_journal := bool(entry.header and journal.exists(file.path, entry.header)):
                with entry.repair_file() as repair_file:
                    mtime_ns = journal.mtime_to_put_back(file, repair_file, survey.damaged)
        is_for_it = entry.header is not None and entry.header.is_for(file.path)
        differs, is_damaged = survey.differs, survey.repair_file_damaged
        is_routine = is_for_it and match.content is Content.UNREAD and not (differs or is_damaged)
        if is_routine and self.request.data_rows in (None, entry.data_rows):
            del self._done[entry.name, file.path]  # there may be very many of these
        place = os.path.realpath(names.repair_file(entry.name)) if is_damaged else ""
        return Reading(
            Content.OTHER if differs else Content.SAME,
            digest_of_segments(survey.digests) if differs and file.size == entry.size else b"",
            parity_damaged=is_damaged,
            parity_is_stuck=is_damaged and not may_write(names.folder_of(place)),
            parity_outdated=not is_for_it,
            has_journal=has_journal,
            journal_mtime_ns=mtime_ns,
        )
