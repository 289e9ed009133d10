"""The Storage of an archive. A name is a path from the archive's folder, with "/" between parts."""

from __future__ import annotations

import os
import stat
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property

from ..._files import platform
from ..._files.access import Access, WriteAccess
from ..._files.progress import Progress, no_progress
from ..._parallel import parallel_map
from ..advice import Advisor
from ..errors import ProtectionError
from ..model import Absence, Content, Entry, Match, Ownership, Request, Step
from ..parity.rows import usable_threads
from ..storage import AS_PROTECTED, Committed, FileMender, Reading, Storage
from ..undo.history import History
from ..undo.record import Record, RecordState
from .cover import longest_hole
from .index import FILE, FOLDER, USUAL_FOLDER_MODE, Index, IndexEntry
from .location import Location
from .store import Store
from .tree import WORTH_A_THREAD, Tree, is_possible, new_buffer, with_its_folders

_EMPTY = Index(0, 1, "", {}, [])


class ArchiveStorage(Storage):
    is_archive = True
    entries: list[IndexEntry]

    def __init__(
        self,
        location: Location,
        store: Store,
        index: Index | None,
        tree: Tree,
        names: Sequence[str],
        request: Request,
        advisor: Advisor,
        progress: Progress,
    ) -> None:
        self.location, self.store, self.tree, self.request = location, store, tree, request
        self.index, self.is_new = index or _EMPTY, index is None
        self.named = frozenset(tree.as_spelled_here(name, self.index.entries) for name in names)
        self.advisor, self.progress = advisor, progress
        self.is_whole_archive = "" in self.named and not tree.has_exclusions
        self.entries = [entry for entry in self.index.entries if entry.kind == FILE]
        self._buffer = new_buffer()
        self._take_stock()

    def _take_stock(self) -> None:
        self.files, self.errors = self.tree.files, self.tree.errors
        self._forget_digests()
        for entry in self.entries if self.tree.has_exclusions else ():
            if self.tree.excludes(entry.name):
                self.tree.look_at(entry.name)  # its bytes still serve its neighbours

    def look_again(self) -> None:
        self.tree = self.tree.walked_again()
        self._take_stock()

    def check_names(self) -> None:
        tree = self.tree
        if self.named == {""}:
            return
        unknown = self.named - {"", *tree.files, *tree.folders, *tree.errors}
        if unknown:
            unknown -= {each for entry in self.entries for each in with_its_folders(entry.name)}
        for name in unknown:
            if not tree.excludes(name):
                os.lstat(tree.path_of(name))  # raises the better reason, if there is one
                raise ProtectionError(f"{tree.path_of(name)}: not a regular file of the archive")

    def _covers(self, name: str) -> bool:
        return not self.named.isdisjoint(with_its_folders(name))

    def is_selected(self, name: str) -> bool:
        return self.is_whole_archive or (self._covers(name) and not self.tree.excludes(name))

    def is_excluded(self, name: str) -> bool:
        return self._covers(name) and self.tree.excludes(name)

    def error_for(self, name: str) -> Exception | None:
        return self.tree.error_for(name)

    def protected_at(self, entry: Entry) -> int:
        return self.store.written_at

    def data_rows_of(self, entry: Entry) -> int:
        return self.index.data_rows

    def longest_hole(self, entry: Entry) -> int:
        return longest_hole(self.index, IndexEntry.of(entry).volume)

    def no_parity_for(self, name: str) -> Exception:
        return ProtectionError(f"{self.path_of(name)}: not a protected file")

    def digest(self, entry: Entry) -> bytes:
        return IndexEntry.of(entry).digest

    def digest_kind(self, entry: Entry) -> Hashable:
        return entry.size

    def _hash(self, name: str, like: Entry, *, afresh: bool) -> bytes | None:
        return self.tree.digest_of(name, self._buffer, no_progress)

    def expect_to_read(self, count: int) -> None:
        self.tree.prepare_to_read(count)

    def read(self, matches: Sequence[Match]) -> list[Reading]:
        """It hashes the files whose size and mtime are unchanged. The others are known already."""
        other = Reading(Content.OTHER)
        readings = [other if m.content is Content.OTHER else AS_PROTECTED for m in matches]
        unread = [
            (i, IndexEntry.of(m.protected), m.shown_name)
            for i, m in enumerate(matches)
            if m.content is Content.UNREAD
        ]
        self.tree.prepare_to_read(len(unread))
        # The small ones go to this thread, which a signal can interrupt at any time.
        batches = [[each for each in unread if each[1].size < WORTH_A_THREAD]]
        batches += ([each] for each in unread if each[1].size >= WORTH_A_THREAD)

        def work(number: int) -> None:
            buffer = new_buffer()
            for place, entry, name in batches[number]:
                try:
                    if (digest := self.tree.digest_of(name, buffer, self.progress)) != entry.digest:
                        readings[place] = Reading(Content.OTHER, digest)
                except OSError as error:
                    readings[place] = Reading(Content.OTHER, error=error)

        parallel_map(work, range(len(batches)), usable_threads())
        return readings

    def menders(
        self, wanted: Sequence[Match], matches: Sequence[Match]
    ) -> Iterator[tuple[FileMender, list[Match]]]:
        from .menders import Sources, volume_menders

        return volume_menders(Sources(self.store, self.index, self.tree, matches), wanted)

    def history(self, match: Match) -> History:
        return self.store.history(match.protected.name)

    def open_records(self) -> Mapping[str, Record]:
        keys = self.store.keys_with_records()
        names = (e.name for e in self.entries if keys and self.store.key_of(e.name) in keys)
        last = {name: self.store.history(name).last() for name in names}
        return {
            name: each for name, each in last.items() if each and each.state is RecordState.OPEN
        }

    def history_to_undo(self, match: Match) -> History | None:
        has_any = match.entry and self.store.key_of(match.entry.name) in self._keys_with_records
        return self.history(match) if has_any else None

    @cached_property
    def _keys_with_records(self) -> set[str]:
        return self.store.keys_with_records()

    @cached_property
    def folder_entries(self) -> dict[str, IndexEntry]:
        return {entry.name: entry for entry in self.index.entries if entry.kind == FOLDER}

    @cached_property
    def unmounted(self) -> set[str]:
        """The folders that were the tops of other disks, and have none of their files now."""
        tops = (name for name, entry in self.folder_entries.items() if entry.is_mount_point)
        folders = {name for name in tops if not self.tree.is_mount_point(name)}
        for entry in self.entries if folders else ():
            if entry.name in self.files:
                folders.difference_update(with_its_folders(entry.name))
        return folders

    def absence_of(self, entry: Entry) -> Absence:
        if not self.unmounted.isdisjoint(with_its_folders(entry.name)):
            return Absence.UNMOUNTED
        is_copy = self.ownership in (Ownership.ANOTHERS, Ownership.AWAY)
        return Absence.IN_A_COPY if is_copy else Absence.PLAIN

    def can_have_its_name(self, entry: Entry) -> bool:
        return is_possible(entry.name)

    def way_to(self, entry: Entry) -> list[str]:
        return list(map(self.path_of, with_its_folders(entry.name)))

    def access_of(self, entry: Entry) -> tuple[Access, int]:
        """Somebody else's store gives files to nobody but them."""
        own = IndexEntry.of(entry)
        if self.store.owner == platform.user_id():
            return Access(own.user, own.group, own.safe_mode), own.safe_mode
        return Access(self.store.owner, own.group, own.safe_mode), own.safe_mode & 0o777

    @contextmanager
    def making_folders(self, entry: Entry) -> Iterator[None]:
        with ExitStack() as stack:
            for name in with_its_folders(entry.name)[:-1]:
                if not os.path.lexists(self.path_of(name)):
                    self._make_folder(name, IndexEntry.of(entry))
                stack.enter_context(WriteAccess(self.path_of(name)))
            yield

    def _make_folder(self, name: str, inside: IndexEntry) -> None:
        top = self.tree.folders[""]
        usual = inside._replace(mode=USUAL_FOLDER_MODE, user=top.st_uid, group=top.st_gid)
        entry, path = self.folder_entries.get(name, usual), self.path_of(name)
        os.mkdir(path, 0o700 if platform.POSIX else 0o777)  # Windows would keep it private
        if platform.POSIX:
            fd, (access, _) = os.open(path, os.O_RDONLY), self.access_of(entry)
            try:
                access.grant(fd, access)
                status = os.fstat(fd)
                special = stat.S_ISVTX | stat.S_ISGID * (status.st_gid == entry.group)
                platform.set_mode(fd, stat.S_IMODE(status.st_mode) | entry.mode & special)
            finally:
                os.close(fd)

    @cached_property
    def _by_place(self) -> dict[tuple[int, int], list[IndexEntry]]:
        groups = defaultdict(list)
        for entry in self.entries:
            groups[entry.volume, entry.offset].append(entry)
        return groups

    def hard_links_of(self, entry: Entry) -> Sequence[Entry]:
        own = IndexEntry.of(entry)
        return self._by_place[own.volume, own.offset] if own.size else ()

    def commit(self, steps: Sequence[Step]) -> Committed:
        from .updating import ArchiveUpdate, Opened

        folders = self.folder_entries, self.unmounted
        archive = Opened(self.location, self.store, self.tree, self.index, self.is_new, *folders)
        return ArchiveUpdate(archive, steps, self.request).run(self.progress)

    def check_store(self, matches: Sequence[Match], *, renew: bool) -> tuple[bool, bool]:
        store, index = self.store, self.index
        numbers = set(index.volumes)
        if not self.is_whole_archive:
            wanted = (m for m in matches if m.entry and self.selects(m))
            numbers &= {IndexEntry.of(match.protected).volume for match in wanted}
        if part := self.request.part:
            numbers = {number for number in numbers if part.has(str(number))}
        damaged = list(filter(store.is_volume_damaged, (index.volumes[n] for n in sorted(numbers))))
        is_index_damaged = store.is_index_damaged(index)
        if renew and is_index_damaged:
            store.commit(index)
        if not damaged:
            return is_index_damaged, True
        from .menders import Sources, renew_volume

        sources = Sources(store, index, self.tree, matches)
        renewed = [renew_volume(sources, volume, really=renew) for volume in damaged]
        return True, all(renewed)
