"""Lists what is in the folders that a user names, and counts what it leaves out."""

from __future__ import annotations

import codecs
import os
import stat
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import product
from typing import NamedTuple

from ..._files import platform
from ..._files.replacement import is_temporary
from ..errors import ProtectionError
from ..model import File
from .medium import Medium

IGNORE_FILE = ".hammingignore"


class Folder(NamedTuple):
    path: str
    files: list[str]  # the names of the regular ones, in order
    links: list[str]
    error: OSError | None = None


class Walker:
    def __init__(self, excluded: Sequence[str], top: str = "", lasting: Sequence[str] = ()) -> None:
        """The `lasting` patterns are those of the folder `top`, and see no name above it."""
        self._top, self._lasting = top, [os.path.normpath(pattern) for pattern in lasting]
        self.patterns = [os.path.normpath(pattern) for pattern in excluded]
        self.has_exclusions = bool(excluded or lasting)
        self.skipped: Counter[str] = Counter()

    def uncounted(self) -> Walker:
        """A walker with the same exclusions, for a second walk that must not count twice."""
        return Walker(self.patterns, self._top, self._lasting)

    def within(self, top: str) -> Walker:
        """A walker that also has the lasting exclusions of this folder, and shares the counts."""
        if not os.path.lexists(path := os.path.join(top, IGNORE_FILE)):
            return self
        with Medium(path) as file:
            text = bytearray(file.size)
            if file.read_into(memoryview(text), 0) or 0 in text:
                advice = "save it as UTF-8, or if it has rotted, name it to repair"
                raise ProtectionError(f"{path}: cannot be read as text; {advice}")
        lines = (line.strip() for line in bytes(text).removeprefix(codecs.BOM_UTF8).splitlines())
        own = (platform.name_of_bytes(line) for line in lines if line and line[:1] != b"#")
        walker = Walker(self.patterns, os.path.join(top, ""), list(own))
        walker.skipped = self.skipped
        return walker

    def excludes(self, path: str) -> bool:
        """A pattern may match the name, or any ending of the path that starts at a name."""
        if not self.has_exclusions:
            return False
        pairs = list(product([os.path.abspath(path), *_endings(path)], self.patterns))
        if self._lasting and (inside := path.removeprefix(self._top)) != IGNORE_FILE:
            pairs += product([os.sep + inside, *_endings(inside)], self._lasting)
        if any(fnmatchcase(end, pattern) for end, pattern in pairs):
            return True
        has_other_case = any(fnmatchcase(end.lower(), pattern.lower()) for end, pattern in pairs)
        return has_other_case and platform.ignores_case(path)

    def walk(self, top: str, leaves_out: Callable[[str], bool]) -> Iterator[Folder]:
        """Symbolic links are not followed. What files and links to skip is for the caller."""
        pending = [top]
        while pending:
            folder, inner, special = list_folder(pending.pop())
            kept = [path for path in inner if not self.excludes(path)]
            self.skipped["excluded folder"] += len(inner) - len(kept)
            self.skipped["special or temporary file"] += special
            pending += (path for path in reversed(kept) if not leaves_out(path))
            yield folder


def _endings(path: str) -> list[str]:
    parts = os.path.normpath(path).split(os.sep)
    return [os.sep.join(parts[first:]) for first in range(len(parts))]


def regular_file(path: str, *, follow: bool = False) -> File | None:
    """The file at this path, or None if something else is there. Raises OSError if nothing is.

    Both storages look at the disk through this. Only a link that the user names is followed.
    """
    status = os.stat(path) if follow else os.lstat(path)
    return File.of(status) if stat.S_ISREG(status.st_mode) else None


def list_folder(path: str) -> tuple[Folder, list[str], int]:
    """Returns a folder's files, the paths of its subfolders, and the count of special files."""
    folder, inner, special = Folder(path, [], []), [], 0
    try:
        with os.scandir(path or os.curdir) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
        for entry in entries:
            if platform.is_link(entry):
                folder.links.append(entry.name)
            elif not platform.is_possible_name(entry.name):
                special += 1
            elif entry.is_dir():
                inner.append(entry.path)
            elif not entry.is_file() or is_temporary(entry.name):
                special += 1
            else:
                folder.files.append(entry.name)
    except OSError as error:
        return Folder(path, [], [], error), [], 0
    return folder, inner, special
