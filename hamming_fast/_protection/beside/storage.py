"""The Storage of repair files. A name is a path, and an entry is a repair file's header."""

from __future__ import annotations

import errno
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cache

from ..._files.access import Access, WriteAccess
from ..._files.progress import Progress
from ..advice import Advisor
from ..disk.medium import Medium
from ..disk.mtimes import Mtime, compare
from ..disk.walk import list_folder, regular_file
from ..errors import NoRepairFile, ProtectionError, UselessRepairFile
from ..model import Content, Entry, File, Match, Request, Step
from ..parity.repair_file import is_repair_file
from ..storage import AS_PROTECTED, Committed, FileMender, Reading, Storage
from ..undo.history import History
from ..undo.record import Record, RecordState
from . import names
from .listing import Listing
from .surveys import BesideEntry, Surveys


class BesideStorage(Storage):
    is_archive = False
    entries: list[BesideEntry]
    files: dict[str, File]
    errors: dict[str, Exception]
    warnings: list[str]

    def __init__(
        self, listing: Listing, request: Request, advisor: Advisor, progress: Progress
    ) -> None:
        self._listing, self._request = listing, request
        self.advisor, self._progress = advisor, progress
        self._order = {target.path: place for place, target in enumerate(listing.all)}
        self.named = frozenset(target.path for target in listing.all if target.named)
        self.look_again()

    def look_again(self) -> None:
        self.entries, self.files, self.warnings = [], {}, []
        self.errors = {path: error for path, _, error in self._listing.all if error}
        self._forget_digests()
        self._sizes_in = cache(_files_by_size)
        self._surveys = Surveys(self._request, self._progress)
        for path in self._order.keys() - self.errors.keys():
            self._look_at(path)
        by_name = {entry.name: entry for entry in self.entries}
        unsettled = [name for name in self.named if not self._is_settled(by_name.get(name))]
        known = set(map(os.path.abspath, self._order)) if unsettled else set()
        for path in self._listing.look_near(unsettled):
            if os.path.abspath(path) not in known:
                self._look_at(path)
        self.entries.sort(key=lambda entry: (self.sort_key(entry.name), entry.name))
        self.files = dict(sorted(self.files.items(), key=lambda item: self.sort_key(item[0])))
        self._listing.present = set(self.files)

    def _is_settled(self, entry: BesideEntry | None) -> bool:
        if not entry or entry.name not in self.files or self.files[entry.name].size != entry.size:
            return False
        return self.mtime_of(entry.name, entry) is Mtime.SAME

    def _look_at(self, path: str) -> None:
        try:
            if not (file := regular_file(path, follow=path in self.named)):
                raise ProtectionError(f"{path}: not a regular file")
            self.files[path] = file
        except (OSError, ProtectionError) as error:
            is_link = path not in self.named and os.path.islink(path)
            if is_link and _was_protected_by_name(path):
                self.warnings.append(f"{path}: a symbolic link, so it is checked only if named")
                return
            is_gone = is_link or not os.path.lexists(path) or os.path.isdir(path)
            is_orphaned = is_gone and is_repair_file(names.repair_file(path))
            if not is_orphaned or (self._listing.is_alone and not _can_be_rebuilt(path)):
                self.errors[path] = error
                return
        try:
            if os.path.lexists(names.repair_file(path)):
                self.entries.append(BesideEntry.read(path))
        except (OSError, ProtectionError) as error:
            if path not in self.files:
                self.entries.append(BesideEntry(path, 0, 0, 0, None))
            elif isinstance(error, ProtectionError):
                self.errors[path] = UselessRepairFile(str(error))
            else:
                is_gone = isinstance(error, FileNotFoundError)
                self.errors[path] = self.no_parity_for(path) if is_gone else error

    def sort_key(self, name: str) -> int:
        return self._order.get(name, -1)

    def is_selected(self, name: str) -> bool:
        return name in self._order

    def protected_at(self, entry: Entry) -> int:
        return BesideEntry.of(entry).protected_at

    def data_rows_of(self, entry: Entry) -> int:
        return BesideEntry.of(entry).data_rows

    def longest_hole(self, entry: Entry) -> int:
        return BesideEntry.of(entry).longest_hole

    def no_parity_for(self, name: str) -> Exception:
        return NoRepairFile(errno.ENOENT, "no repair file", names.repair_file(name))

    def digest(self, entry: Entry) -> bytes:
        return self._surveys.protected_digest(BesideEntry.of(entry))

    def digest_kind(self, entry: Entry) -> Hashable:
        header = BesideEntry.of(entry).header
        return header and (header.size, header.shape)

    def _hash(self, name: str, like: Entry, *, afresh: bool) -> bytes | None:
        return self._surveys.digest_of(name, BesideEntry.of(like), afresh=afresh)

    def read(self, matches: Sequence[Match]) -> list[Reading]:
        return list(map(self._read, matches))

    def _read(self, match: Match) -> Reading:
        try:
            reading = self._surveys.reading(match, self.files[match.shown_name])
            if reading.content is Content.OTHER and reading.parity_outdated and not match.is_moved:
                from .menders import check_belongs

                with Medium(match.shown_name) as file:
                    check_belongs(file, match, self._surveys)
        except (OSError, ProtectionError) as error:
            return Reading(Content.OTHER, error=error)
        return AS_PROTECTED if reading == AS_PROTECTED else reading

    def likeliest(self, entries: Sequence[Entry], names: Sequence[str]) -> Mapping[str, list[str]]:
        from .menders import by_shared_cells

        return by_shared_cells(list(map(BesideEntry.of, entries)), names)

    def copies_of(self, entry: Entry, near: str) -> Iterator[str]:
        """A file that was named may have one in its folder, among files that were not."""
        yield from super().copies_of(entry, near)
        if near in self.named and not self._listing.is_alone:
            for path in self._sizes_in(os.path.dirname(near)).get(entry.size, []):
                if self.digest_of(path, entry) == self.digest(entry):
                    yield path

    def menders(
        self, wanted: Sequence[Match], matches: Sequence[Match]
    ) -> Iterator[tuple[FileMender, list[Match]]]:
        from .menders import BesideMender

        return ((BesideMender(self._surveys), [match]) for match in wanted)

    def history(self, match: Match) -> History:
        return names.history_of(match.shown_name)

    def open_records(self) -> Mapping[str, Record]:
        found = {}
        for owner in {*self._listing.records, *self._listing.records_near, *self.named}:
            with suppress(OSError, ProtectionError):
                if (last := names.history_of(owner).last()) and last.state is RecordState.OPEN:
                    found[owner] = last
        return found

    def history_to_undo(self, match: Match) -> History | None:
        """A file that has moved takes over the records that were left at its old name."""
        if not match.name and match.shown_name in self.files:  # they are that other file's
            return None
        history = self.history(match)
        if match.name in self.files and not history.all():
            self._listing.look_near([match.name] if match.name in self.named else [])
            history.take_over(self._listing.records_left_by(match.shown_name))
        return history

    def way_to(self, entry: Entry) -> list[str]:
        return [names.folder_of(entry.name), entry.name]

    def access_of(self, entry: Entry) -> tuple[Access, int]:
        """A rebuilt file gets the readers of its repair file."""
        with Medium(names.repair_file(entry.name)) as repair_file:
            access = repair_file.access()
        return access, access.mode

    def making_folders(self, entry: Entry) -> AbstractContextManager[object]:
        return WriteAccess(names.folder_of(entry.name))

    def objection_to_protecting(self, name: str) -> Exception | None:
        from .updating import objection

        insists = self._request.force and name in self.named
        return objection(name, insists=insists, is_read_whole=self._listing.is_read_whole)

    def commit(self, steps: Sequence[Step]) -> Committed:
        from .updating import BesideUpdate

        update = BesideUpdate(self.files, self._surveys, self._request, self._progress)
        committed = update.run(steps, self._listing.records)
        for name in self.files.keys() - self.named:
            if self._listing.is_read_whole(os.path.dirname(name)):
                committed.remarks[name] = "its repair file may break the repository or Maildir"
        return committed

    def after_repair(self, match: Match, *, is_whole: bool) -> None:
        from .updating import renew_after_repair

        renew_after_repair(match, self._surveys, is_whole=is_whole)


def _files_by_size(folder: str) -> dict[int, list[str]]:
    found: dict[int, list[str]] = {}
    for name in list_folder(folder)[0].files:
        with suppress(OSError):
            if file := regular_file(path := os.path.join(folder, name)):
                found.setdefault(file.size, []).append(path)
    return found


def _was_protected_by_name(link: str) -> bool:
    """Whether its repair file may still serve what it leads to, so that it must not be pruned."""
    with suppress(OSError, ProtectionError):
        entry, file = BesideEntry.read(link), regular_file(link, follow=True)
        mtime = file and compare(file.mtime_ns, entry.mtime_ns, entry.protected_at)
        return mtime is Mtime.SAME
    return False


def _can_be_rebuilt(path: str) -> bool:
    with suppress(OSError, ProtectionError):
        return BesideEntry.read(path).can_rebuild_its_file
    return False
