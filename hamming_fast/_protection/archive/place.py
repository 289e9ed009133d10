"""An archive, or some paths in it, before its store is opened."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from ..._files.progress import Progress
from ..advice import Advisor
from ..disk.medium import Medium
from ..disk.mtimes import Mtime, compare
from ..disk.readable import Slice
from ..disk.walk import IGNORE_FILE, Walker
from ..errors import LostIndex, NoFolder, NoStore, ProtectionError, StoreNotMounted
from ..model import Match, Ownership, Request
from ..rules import ROTTEN_IGNORE_FILE
from ..storage import Place, Storage
from .index import FILE, Index
from .location import STORE_NAME, Location, is_within, looks_unmounted, store_is_away, store_of
from .storage import ArchiveStorage
from .store import Store
from .tree import Tree, paths_in

_NO_STORE = "no store here; check that its disk is mounted"
_EXCLUDED_ONCE = "--exclude holds for this run alone. To make it last, list the patterns in "
_HALF_COPIED = (
    "its newest index lacks some of its parity, so an older one is used. "
    "If the store is a copy, copy it again"
)


class ArchivePlace(Place):
    def __init__(
        self,
        location: Location,
        shown: str,
        names: Sequence[str],
        walker: Walker,
        *,
        may_create: bool = False,
        is_given: bool = False,
        is_asked: bool = False,
    ) -> None:
        """`names` are of the paths asked about, and "" is the whole. The store `is_given` by the
        user; or else another storage may have asked, about files that this one need not know."""
        self.location, self.names, self._walker = location, names, walker
        self._may_create, self._is_given, self._is_asked = may_create, is_given, is_asked
        self.store, path_of = location.store, paths_in(shown)
        self.named = set(map(path_of, names))
        self.advisor = Advisor(
            path_of,
            lambda match: [path_of(match.shown_name)],
            list(map(path_of, names)),
            is_archive=True,
            folder=shown,
            store=path_of(STORE_NAME) if location.is_inside else location.store,
            options=["--store", location.store] if is_given else [],
            exclusions=walker.patterns,
        )

    @contextmanager
    def open(self, request: Request, progress: Progress) -> Iterator[Storage]:
        location, warnings = self.location, []
        if not Store.exists(location.store):
            warnings = self._create(request)
        with closing(Store(location.store)) as store:
            store.lock(shared=not request.writes)
            try:
                index = store.load()
            except LostIndex:
                if not (request.command == "protect" and request.force):
                    raise
                index = None
            if store.is_half_copied:
                warnings.append(f"{self.advisor.store}: {_HALF_COPIED}")
            ownership = self._ownership(index)
            if ownership in (Ownership.ANOTHERS, Ownership.AWAY):
                store.keep_records_apart(location.folder)
            # What it knows of a file's damage counts even if it now ignores that file.
            is_obeyed = not self._is_asked and list(self.names) != [IGNORE_FILE]
            walker = self._within(index, store) if is_obeyed else self._walker
            if index is None and self._walker.has_exclusions and walker is self._walker:
                warnings.append(_EXCLUDED_ONCE + self.advisor.path_of(IGNORE_FILE))
            tree = Tree(location, self.advisor.folder, walker)
            if isinstance(error := tree.errors.get(""), FileNotFoundError):
                reason = "the folder is not there; check that its disk is mounted"
                raise NoFolder(errno.ENOENT, reason, self.advisor.folder)
            if error:
                raise error
            advisor = self.advisor._replace(former_folder=index.folder if index else "")
            if any(store_of(tree.path_of(name)) for name in tree.folders if name):
                # A path in an archive within this one would lead to that archive.
                advisor = advisor._replace(options=["--store", location.store])
            storage = ArchiveStorage(
                location, store, index, tree, self.names, request, advisor, progress
            )
            storage.ownership, storage.warnings = ownership, warnings
            if not self._is_asked:
                storage.check_names()
            yield storage

    def _within(self, index: Index | None, store: Store) -> Walker:
        """One flipped bit in the ignore file could exclude everything, for --prune to forget."""
        walker, path = self._walker.within(self.advisor.folder), self.advisor.path_of(IGNORE_FILE)
        for entry in index.entries if index and walker is not self._walker else ():
            if (entry.name, entry.kind) == (IGNORE_FILE, FILE):
                with Medium(path) as file:
                    mtime = compare(file.status.st_mtime_ns, entry.mtime_ns, store.written_at)
                    if mtime is Mtime.SAME and Slice(file, 0, file.size).digest() != entry.digest:
                        words = self.advisor.spell_for(ROTTEN_IGNORE_FILE, Match(entry, entry.name))
                        raise ProtectionError(f"{path}: {words}")
        return walker

    def _create(self, request: Request) -> list[str]:
        """Returns any warnings."""
        location = self.location
        had_one = not location.is_inside and store_of(location.folder) == location.store
        is_away = had_one and store_is_away(location)
        if is_away and not (self._may_create and request.command == "protect" and request.force):
            raise StoreNotMounted(errno.ENOENT, _NO_STORE, location.store)
        if not (self._may_create and request.command == "protect"):
            raise NoStore(errno.ENOENT, _NO_STORE, location.store)
        if is_within(location.folder, location.store):
            raise ProtectionError(f"{location.store}: a store cannot hold its own folder")
        Store.check_free(location.store)
        if request.writes:
            Store.create(location.store)
        if not had_one:
            return []
        return [f"{location.store}: the old store is gone, so every file is taken as it is now"]

    def _ownership(self, index: Index | None) -> Ownership:
        location = self.location
        if location.is_inside or index is None:
            return Ownership.OWN
        former = index.folder
        if former in ("", location.folder) or (
            os.path.exists(former) and os.path.samefile(former, location.folder)
        ):
            is_noted = store_of(location.folder) == location.store
            return Ownership.OWN if is_noted else Ownership.UNCONFIRMED
        if store_of(former) == location.store:
            return Ownership.ANOTHERS
        return Ownership.AWAY if looks_unmounted(former) and not self._is_given else Ownership.MOVED


def is_store_sound(path: str) -> tuple[bool, str]:
    """Checks a store without looking at any of its files.

    Also returns the folder that it serves.
    """
    if not Store.exists(path):
        raise NoStore(errno.ENOENT, _NO_STORE, path)
    with closing(Store(path)) as store:
        store.lock(shared=True)
        if (index := store.load()) is None:
            raise LostIndex(f"{path}: it has no index")
        is_damaged = store.is_half_copied or store.is_index_damaged(index)
        is_damaged = is_damaged or any(map(store.is_volume_damaged, index.volumes.values()))
    return not is_damaged, index.folder or os.path.dirname(os.path.abspath(path))
