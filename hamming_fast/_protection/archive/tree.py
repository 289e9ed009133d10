"""The files that are in an archive's folder now."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import suppress

import xxhash

from ..._buffers import read_buffer
from ..._files import platform
from ..._files.progress import Progress
from ..._files.replacement import stat_or_none
from ..disk.readable import CHUNK_SIZE
from ..disk.walk import Walker, regular_file
from ..model import Entry, File
from .location import STORE_NAME, Location

# Threads would only queue for the interpreter on files smaller than this.
WORTH_A_THREAD = 64 << 10

_FEW_FILES = 32


def paths_in(shown: str) -> Callable[[str], str]:
    """Turns names into paths, in a folder as the user wrote it."""
    prefix = os.path.join(shown, "")
    return lambda name: prefix + platform.with_own_separators(name)


class Tree:
    """`shown` is the folder as the user wrote it. Names are from there, with "/" between parts."""

    def __init__(self, location: Location, shown: str, walker: Walker) -> None:
        self._location, self._prefix, self._walker = location, os.path.join(shown, ""), walker
        self.has_exclusions, self.path_of = walker.has_exclusions, paths_in(shown)
        self.files: dict[str, File] = {}
        self.folders: dict[str, os.stat_result] = {}
        self.errors: dict[str, Exception] = {}  # of the folders and files that cannot be looked at
        self._one_folder_of_each_device: dict[int, str] = {}
        self._flushed: bool | None = None
        store = stat_or_none(location.store)

        def is_a_store(path: str) -> bool:
            with suppress(OSError):  # which listing it then reports
                if store and platform.is_same_file(os.lstat(path), store):
                    return True
                if store and not store.st_ino and os.path.realpath(path) == location.store:
                    return True
            return os.path.basename(path) == STORE_NAME

        for folder in walker.walk(self._prefix, is_a_store):
            start = os.path.join(folder.path, "")[len(self._prefix) :].replace(os.sep, "/")
            if folder.error:
                self.errors[start.rstrip("/")] = folder.error
                continue
            self.folders[start.rstrip("/")] = status = os.stat(folder.path)
            self._one_folder_of_each_device.setdefault(status.st_dev, folder.path)
            walker.skipped["symbolic link"] += len(folder.links)
            for name in folder.files:
                if walker.has_exclusions and walker.excludes(self._prefix + start + name):
                    walker.skipped["excluded file"] += 1
                elif name != STORE_NAME:
                    self.look_at(start + name)

    def walked_again(self) -> Tree:
        return Tree(self._location, self._prefix, self._walker.uncounted())

    def is_mount_point(self, name: str) -> bool:
        own, parent = self.folders.get(name), self.folders.get(name.rpartition("/")[0])
        return bool(own and parent and own.st_dev != parent.st_dev)

    def as_spelled_here(self, name: str, protected: Iterable[Entry]) -> str:
        """The name that a file has or had, for one typed in another case where case is ignored."""
        if name in self.files or name in self.folders:
            return name
        known = {each for entry in protected for each in with_its_folders(entry.name)}
        names = (*self.files, *self.folders, *sorted(known))
        alike = next((each for each in names if each.casefold() == name.casefold()), name)
        # An archive from Linux may have two files whose names differ only in case.
        is_another = alike == name or {name, alike} <= known
        return name if is_another or not platform.ignores_case(self.path_of(alike)) else alike

    def look_at(self, name: str) -> None:
        if not platform.is_possible_name(name):
            return
        try:
            if file := regular_file(self.path_of(name)):
                self.files[name] = file
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            self.errors[name] = error

    def excludes(self, name: str) -> bool:
        way = with_its_folders(name) if self.has_exclusions else ()
        return any(self._walker.excludes(self._prefix + each) for each in way if each)

    def error_for(self, name: str) -> Exception | None:
        way = with_its_folders(name) if self.errors else ()
        return next(filter(None, map(self.errors.get, way)), None)

    def prepare_to_read(self, count: int) -> None:
        """Before many files, one flush of everything is cheaper than one for each."""
        folders = self._one_folder_of_each_device.values()
        self._flushed = False
        with suppress(ImportError, OSError):  # ctypes is optional, and each file can be flushed
            self._flushed = count > _FEW_FILES and all(map(platform.flush_file_system, folders))

    def open(self, name: str) -> int:
        fd = platform.open_without_hanging(self.path_of(name), os.O_RDONLY)
        try:
            if not self._flushed:
                platform.flush_pages(fd)
        except BaseException:
            os.close(fd)
            raise
        return fd

    def digest_of(self, name: str, buffer: memoryview, progress: Progress) -> bytes:
        """Hashes a file as it is on the medium. It is empty if some sector cannot be read."""
        size = self.files[name].size if name in self.files else -1
        fd, digest, done = self.open(name), xxhash.xxh3_128(), 0
        try:
            platform.drop_pages(fd)
            while count := platform.read_at(fd, buffer, done):
                digest.update(buffer[:count])
                done += count
                if done == size and count < len(buffer):
                    break
            return digest.digest()
        except OSError as error:
            if platform.is_bad_sector(error):
                return b""
            error.filename = self.path_of(name)
            raise
        finally:
            os.close(fd)
            progress(max(0, size))


def is_possible(name: str) -> bool:
    """Windows also knows the store by any case of its name, and by a short one."""
    is_the_store = not platform.POSIX and any(
        part == STORE_NAME or part.startswith("hammin~") for part in name.lower().split("/")
    )
    return platform.is_possible_name(name) and not is_the_store


def new_buffer() -> memoryview:
    return read_buffer(CHUNK_SIZE // 4)


def with_its_folders(name: str) -> list[str]:
    """The names of the folders above a file, from the top (which is ""), and then its own."""
    parts = name.split("/")
    return ["/".join(parts[:count]) for count in range(len(parts) + 1)]
