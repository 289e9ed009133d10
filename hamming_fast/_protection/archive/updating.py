"""Carries out protect's steps on a store: builds the volumes, and commits a new index."""

from __future__ import annotations

import os
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..._files import platform
from ..._files.progress import Progress
from ..._mending.redundancy import percent_in_words
from ..disk.mtimes import Mtime, compare, wait_out_tick
from ..errors import ProtectionError
from ..model import Action, File, Match, Request, Step
from ..parity.writing import check_size
from ..storage import Committed
from .building import Gathered, mode_to_keep
from .cover import too_big
from .index import FOLDER, FORMER, USUAL_FOLDER_MODE, Index, IndexEntry, Volume
from .location import Location, remember, store_of
from .regrouping import Regrouping
from .store import Store
from .tree import Tree, with_its_folders

_TOO_BIG = "too big to be rebuilt if it goes missing"
_WITHOUT_NEIGHBOURS = "it cannot share the parity of files that still need attention"
_STAYING = (Action.KEEP, Action.HOLD, Action.UPDATE)


class Opened(NamedTuple):
    """An archive as protect has found it."""

    location: Location
    store: Store
    tree: Tree
    old: Index
    is_new: bool
    folder_entries: dict[str, IndexEntry]
    unmounted: set[str]


class ArchiveUpdate:
    def __init__(self, archive: Opened, steps: Sequence[Step], request: Request) -> None:
        self._archive, self._steps, self._request = archive, steps, request
        self._tree, self._store, self._old = archive.tree, archive.store, archive.old
        self._committed = Committed({}, {}, [])
        if archive.is_new:  # or it has lost its index
            data_rows = request.data_rows or self._store.data_rows_of_its_volumes()
            self._old = self._old._replace(data_rows=data_rows)
        self._data_rows = request.data_rows or self._old.data_rows
        self._errors = self._committed.errors

    def _with(self, *actions: Action) -> list[Match]:
        return [evidence.match for action, evidence, _ in self._steps if action in actions]

    def run(self, progress: Progress) -> Committed:
        self._settle_whose_it_is()
        kept = [match for match in self._with(*_STAYING) if match.entry]
        held = {IndexEntry.of(m.entry).volume for m in self._with(Action.HOLD) if m.entry}
        lost = self._without_parity()
        regrouping = Regrouping(
            self._tree, self._store, progress, self._old, kept, held, lost, self._data_rows
        )
        fresh = self._to_add()
        try:
            volumes, moving = regrouping.build(fresh)
        except BaseException:
            with suppress(OSError):
                if not self._store.needs_rewriting:
                    self._store.tidy(self._old)
            raise
        self._errors.update(regrouping.errors)
        entries, old = self._entries(fresh, moving, volumes), self._old
        next_volume = regrouping.next_volume
        index = Index(old.generation, next_volume, old.folder, volumes, entries, self._data_rows)
        self._warn_of_large_files(index, {name for each in fresh for name in each.names})
        if self._store.needs_rewriting or not _is_the_same(index, self._old):
            self._store.commit(index)
        else:
            self._store.tidy(index)
        self._see_to_records()
        return self._committed

    def _settle_whose_it_is(self) -> None:
        """A store that is kept elsewhere and its folder each note where the other is."""
        location = self._archive.location
        folder = "" if location.is_inside else location.folder
        if self._archive.is_new or self._old.folder != folder:
            self._old = self._store.commit(self._old._replace(folder=folder))
            self._store.needs_rewriting = False
        # While a file still needs the store that the folder had before, that one stays in its note.
        noted = store_of(location.folder)
        held = (evidence.facts for action, evidence, _ in self._steps if action is Action.HOLD)
        is_needed = noted != location.store and any(each.damaged_by_other_parity for each in held)
        if not location.is_inside and ((noted and is_needed) or not remember(location)):
            self._committed.warnings.append(
                f"{location.store}: the folder has no note of it, so give --store each time"
            )

    def _without_parity(self) -> set[int]:
        """The volumes whose repair files are missing or damaged.

        Only --force reads the parity, to see whether it is damaged.
        """
        forced = (evidence for _, evidence, _ in self._steps if evidence.facts.selected)
        entries = [each.match.entry for each in forced] if self._request.force else []
        read = {IndexEntry.of(entry).volume for entry in entries if entry}
        store, volumes = self._store, self._old.volumes
        missing = {number for number in volumes if not os.path.exists(store.volume_path(number))}
        return missing | {n for n in read & volumes.keys() if store.is_volume_damaged(volumes[n])}

    def _to_add(self) -> list[Gathered]:
        by_inode: dict[object, Gathered] = {}
        now = time.time_ns()
        for name in sorted(match.shown_name for match in self._with(Action.ACCEPT)):
            file = self._tree.files[name]
            try:
                check_size(self._tree.path_of(name), file.size)
            except ProtectionError as error:
                self._errors[name] = error
                continue
            if abs(now - file.mtime_ns) < 3 * 10**9:
                wait_out_tick(file.mtime_ns, time.time_ns())
            if content := by_inode.get(file.inode):
                content.names.append(name)
            else:
                by_inode[file.inode or name] = Gathered(name, file.size)
        return list(by_inode.values())

    def _entries(
        self,
        fresh: list[Gathered],
        moving: dict[tuple[int, int], Gathered],
        volumes: dict[int, Volume],
    ) -> list[IndexEntry]:
        entries, former = [], [entry for entry in self._old.entries if entry.kind == FORMER]
        files, keep = self._tree.files, None if moving else Action.KEEP
        for action, (match, _, _), _ in self._steps:
            if not isinstance(entry := match.entry, IndexEntry):
                continue
            if action is keep and _has_its_access(files[match.name or ""], entry):  # nearly all
                entries.append(entry)
                continue
            if action is Action.ACCEPT:
                former.append(entry._replace(name=match.shown_name, kind=FORMER))
                continue
            if action is Action.DROP:
                if not (match.name and entry.volume in volumes):
                    former.append(entry._replace(kind=FORMER))
                    continue
                path = self._tree.path_of(match.name)
                reason = "not forgotten yet, since a damaged or missing file needs its bytes"
                self._errors[match.name] = ProtectionError(f"{path}: {reason}")
            elif action is not Action.HOLD:
                entry = self._brought_up_to_date(entry, match.shown_name, action is Action.UPDATE)
            if moving and (content := moving.get((entry.volume, entry.offset))):
                entry = entry._replace(volume=content.entry.volume, offset=content.entry.offset)
            entries.append(entry)
        entries += self._added_entries(fresh)
        # While a volume is held, a file that comes back can still fill its old place.
        if former := [entry for entry in former if entry.volume in volumes]:
            taken = {(entry.volume, entry.offset) for entry in entries}
            entries += [entry for entry in former if (entry.volume, entry.offset) not in taken]
        return entries + self._folder_entries(entries)

    def _brought_up_to_date(self, entry: IndexEntry, name: str, is_touched: bool) -> IndexEntry:
        file = self._tree.files[name]
        if is_touched:
            # An mtime that was only rounded or shifted stays, as the finer evidence.
            is_same = compare(file.mtime_ns, entry.mtime_ns, self._store.written_at) is Mtime.SAME
            entry = entry._replace(name=name, mtime_ns=entry.mtime_ns if is_same else file.mtime_ns)
        if not platform.POSIX:  # what another system stored stays, but for the read-only flag
            if (entry.mode ^ file.mode) & stat.S_IWUSR:
                entry = entry._replace(mode=entry.mode & ~0o222 | file.mode & stat.S_IWUSR)
        elif not _has_its_access(file, entry):
            with suppress(OSError):
                path = self._tree.path_of(name)
                mode = mode_to_keep(path, os.stat(path))
                entry = entry._replace(mode=mode, user=file.user, group=file.group)
        return entry

    def _added_entries(self, fresh: list[Gathered]) -> Iterator[IndexEntry]:
        for content in fresh:
            for name in content.names:
                if content.error:
                    self._errors[name] = content.error
                elif name == content.entry.name:
                    yield content.entry
                else:
                    yield content.entry._replace(name=name)

    def _warn_of_large_files(self, index: Index, added: set[str]) -> None:
        large = too_big(index)
        is_unconverted = large and index.data_rows == self._old.data_rows
        known = {entry.digest for entry in too_big(self._old)} if is_unconverted else set()
        is_any_held = large and any(match.entry for match in self._with(Action.HOLD))
        for entry, data_rows in large.items():
            if entry.name in added or entry.digest not in known:
                enough = f"--redundancy {percent_in_words(data_rows)} would be enough"
                if data_rows == index.data_rows:
                    enough = _WITHOUT_NEIGHBOURS if is_any_held else "run protect again to cover it"
                self._committed.remarks[entry.name] = f"{_TOO_BIG}; {enough}"

    def _folder_entries(self, entries: list[IndexEntry]) -> list[IndexEntry]:
        """Entries for unusual folders, so that a private one is not rebuilt open to all.

        One that is gone stays if needed.
        """
        tree, unmounted = self._tree, self._archive.unmounted
        old = self._archive.folder_entries
        gone = {name for name in old if name not in tree.folders or name in unmounted}
        missing = (entry.name for entry in entries if gone and entry.name not in tree.files)
        needed = gone & {folder for name in missing for folder in with_its_folders(name)}
        if not platform.POSIX:  # which has no modes to keep but those from another system
            return [entry for name, entry in old.items() if name in needed or name not in gone]
        top = tree.folders.get("")
        usual = top and (USUAL_FOLDER_MODE, top.st_uid, top.st_gid, False)
        present = (self._folder_entry(name) for name in tree.folders if name and name not in needed)
        unusual = [e for e in present if (e.mode, e.user, e.group, e.is_mount_point) != usual]
        return [old[name] for name in sorted(needed)] + unusual

    def _folder_entry(self, name: str) -> IndexEntry:
        status, nowhere = self._tree.folders[name], (0, 0, bytes(16))
        mode = mode_to_keep(self._tree.path_of(name), status)
        flag = int(self._tree.is_mount_point(name))
        return IndexEntry(name, FOLDER, 0, flag, mode, status.st_uid, status.st_gid, *nowhere)

    def _see_to_records(self) -> None:
        store, keys = self._store, self._store.keys_with_records()
        moves = []
        for action, (match, facts, _), _ in self._steps if keys else ():
            if not match.entry or store.key_of(match.entry.name) not in keys:
                continue
            history = store.history(match.entry.name)
            if action is Action.HOLD or match.shown_name in self._errors:
                continue
            if self._request.prune and (facts.selected or action is Action.DROP):
                history.remove()
            elif action is not Action.KEEP and match.name not in (None, match.entry.name):
                moves.append((match.shown_name, history.paths()))
        for name, paths in moves:
            store.history(name).take_over(paths)


def _has_its_access(file: File, entry: IndexEntry) -> bool:
    return file.mode == entry.mode and file.user == entry.user and file.group == entry.group


def _is_the_same(index: Index, old: Index) -> bool:
    """Whether two indexes are equal but for the order of their entries."""
    has_the_same = index.entries == old.entries or sorted(index.entries) == sorted(old.entries)
    return has_the_same and index._replace(entries=[]) == old._replace(entries=[])
