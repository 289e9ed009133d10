"""Sorts the files of a folder into the user's and ours, and says which may get a repair file."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from ..._files import platform
from ..archive.location import is_a_store, store_of
from ..disk.medium import Medium, starts_with
from ..disk.walk import Folder, Walker, list_folder
from ..errors import ProtectionError
from ..parity.repair_file import is_repair_file
from ..roles import VERSION_CONTROL, is_bare_repository
from ..undo.history import is_record
from ..undo.record import Record
from . import names

_MAILDIR = ("cur", "new", "tmp")
_APPLE_DOUBLE = b"\x00\x05\x16\x07"


class Target(NamedTuple):
    path: str
    named: bool = False  # by the user, and not just found in a folder
    error: Exception | None = None


class Listing:
    """The files that some paths lead to, each once.

    A repair file stands for the file that it protects, even a missing one.
    """

    def __init__(self, paths: Iterable[str], walker: Walker, *, alone: bool = False) -> None:
        self._walker, self.skipped, self.is_alone = walker, walker.skipped, alone
        self.as_given: dict[str, str] = {}  # the files that were named by their repair files
        self.is_read_whole = cache(_folder_is_read_whole)
        self.present: set[str] = set()
        self._orphans_by_folder: dict[str, list[str]] = {}
        self.archives: list[str] = []  # met in the walk, and left to their own stores
        # The undo records of each file, which may be gone, in the walk and beside named files.
        self.records: dict[str, list[str]] = {}
        self.records_near: dict[str, list[str]] = {}
        found: dict[str, Target] = {}
        self._is_a_store = cache(is_a_store)
        for path in paths:
            for target in self._targets(path):
                key = os.path.normcase(os.path.abspath(target.path))
                if key not in found or target.named:
                    found[key] = target
        self.all = list(found.values())

    def _targets(self, path: str) -> Iterable[Target]:
        if not path:
            raise FileNotFoundError(errno.ENOENT, "an empty path names no file")
        is_walked = not self.is_alone and os.path.isdir(path)
        # Its volumes look like repair files whose files are gone, which --prune would remove.
        if self._is_a_store(path if is_walked else names.folder_of(path)):
            reason = "it belongs to an archive's store: name the archive's folder instead"
            return [Target(path, True, ProtectionError(f"{path}: {reason}"))]
        return self._walk(path) if is_walked else self._named(path)

    def _is_left_out(self, folder: str) -> bool:
        if store_of(folder):
            self.archives.append(folder)
        elif is_a_store(folder):
            self.skipped["archive store"] += 1
        else:
            return False
        return True

    def _named(self, path: str) -> Iterator[Target]:
        ours = path if self.is_alone else names.with_our_suffix(path)
        if not self.is_alone and (owner := _protected_by(ours)) != ours:
            self.as_given[owner], path = path, owner
        if self._walker.excludes(path):
            self._walker.skipped["excluded file"] += 1
        else:
            yield Target(path, named=True)

    def _walk(self, top: str) -> Iterator[Target]:
        try:
            walker, skipped = self._walker.within(top), self.skipped
        except (OSError, ProtectionError) as error:
            yield Target(top, error=error)
            return
        for folder in walker.walk(top, self._is_left_out):
            if folder.error:
                yield Target(folder.path, error=folder.error)
            contents = _Contents(folder)
            skipped["symbolic link"] += contents.links
            skipped["macOS ._ file"] += contents.apple_doubles
            kept = (item for item in contents.records.items() if not walker.excludes(item[0]))
            self.records.update(kept)
            is_read_whole = self.is_read_whole(folder.path)
            for path in sorted(contents.users + contents.missing):
                if walker.excludes(path):
                    skipped["excluded file"] += 1
                elif is_read_whole and not os.path.lexists(names.repair_file(path)):
                    skipped["version-control or Maildir file"] += 1
                else:
                    yield Target(path)

    def look_near(self, paths: Iterable[str]) -> list[str]:
        """The files whose repair files lie orphaned in the same folders. Also notes the records."""
        folders = [] if self.is_alone else sorted({os.path.dirname(path) for path in paths})
        for folder in folders:
            if folder not in self._orphans_by_folder:
                contents = _Contents(list_folder(folder)[0])
                self._orphans_by_folder[folder] = contents.missing
                self.records_near.update(contents.records)
        return [path for folder in folders for path in self._orphans_by_folder[folder]]

    def records_left_by(self, path: str) -> list[str]:
        """The undo records of a name that is gone, if the last of them fits this file's content."""
        for owner, records in (self.records | self.records_near).items():
            with suppress(OSError, ProtectionError):
                if not os.path.lexists(owner):
                    with Medium(path) as file:
                        last = Record(records[-1])
                        if last.allows_size(file.size) and last.fits(file):
                            return records
        return []


def _folder_is_read_whole(folder: str) -> bool:
    """Whether a folder lies in a repository or a Maildir.

    Some programs read every file in their folders, and choke on ours.
    """
    folder = os.path.realpath(folder)
    while (parent := os.path.dirname(folder)) != folder:
        if _is_read_whole(folder):
            return True
        folder = parent
    return False


def _is_read_whole(folder: str) -> bool:
    def has(parent: str, subfolders: Iterable[str]) -> bool:
        return all(os.path.isdir(os.path.join(parent, name)) for name in subfolders)

    parent, name = os.path.split(folder)
    if name in VERSION_CONTROL or (name in _MAILDIR and has(parent, _MAILDIR)):
        return True
    return is_bare_repository(folder) and has(folder, ["refs"])


def _protected_by(path: str) -> str:
    if record := names.UNDO_RECORD.search(path):
        return names.owner_of(path, record[0]) if is_record(path) else path
    repair_file = path.removesuffix(".journal") if path.endswith(names.JOURNAL) else path
    is_named_so = os.path.basename(repair_file)[1:].endswith(names.REPAIR_FILE)
    if is_named_so and is_repair_file(repair_file):
        return names.owner_of(repair_file, names.REPAIR_FILE)
    return path


class _Contents:
    def __init__(self, folder: Folder) -> None:
        self.users: list[str] = []
        self.missing: list[str] = []  # known only by their repair files
        self.records: dict[str, list[str]] = {}
        self.links = self.apple_doubles = 0
        paths = [names.with_our_suffix(os.path.join(folder.path, name)) for name in folder.files]
        links = {os.path.join(folder.path, name) for name in folder.links}
        self._owners = {names.repair_file(path): path for path in [*paths, *links]}
        for path in sorted(paths, key=lambda path: (len(path), path)):  # so undo10 follows undo9
            self._sort(path)
        if self.missing:  # a rename of case alone leaves a file with its repair file
            present = {path.casefold(): path for path in paths}
            alike = ((path, present.get(path.casefold(), "")) for path in self.missing)
            self.missing = [path for path, other in alike if not platform.are_one_name(path, other)]
        for path in links - self._owners.keys():
            if is_repair_file(names.repair_file(path)):  # which must not pass unmentioned
                self.users.append(path)
            else:
                self.links += 1

    def _sort(self, path: str) -> None:
        own_repair_file = names.repair_file(path)
        if os.path.basename(path).startswith("._") and starts_with(path, _APPLE_DOUBLE):
            # macOS owns the name that its repair file would have.
            if is_repair_file(own_repair_file):
                self.users.append(path)
            else:
                self.apple_doubles += 1
        elif path in self._owners:
            if os.path.exists(own_repair_file) and not is_repair_file(path):
                self.users.append(path)
        elif names.UNDO_RECORD.search(path) and is_record(path):
            self.records.setdefault(_protected_by(path), []).append(path)
        elif (original := _protected_by(path)) == path:
            self.users.append(path)
        elif path.endswith(names.REPAIR_FILE):
            self.missing.append(original)
