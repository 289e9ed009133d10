"""The undo records of one file."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress

from ..._files import platform
from ..._files.access import WriteAccess
from ..disk.medium import starts_with
from .record import MAGIC, Record, RecordState

_FREE_NAMES_TRIED = 8  # a user may have removed some records


class History:
    """One file's records, oldest first. A new one never takes the place of any other file."""

    def __init__(self, name_of: Callable[[int], str]) -> None:
        self._name_of, self.folder = name_of, os.path.dirname(name_of(1)) or os.curdir

    def _taken_names(self) -> list[tuple[int, str]]:
        taken: list[tuple[int, str]] = []
        number = last = 0
        while (number := number + 1) <= last + _FREE_NAMES_TRIED:
            if _is_taken(path := self._name_of(number)):
                taken.append((last := number, path))
        return taken

    def paths(self) -> list[str]:
        return [path for _, path in self._taken_names() if is_record(path)]

    def free_name(self) -> str:
        return self._name_of(max(self._taken_names(), default=(0,))[0] + 1)

    def all(self) -> list[Record]:
        return list(map(Record, self.paths()))

    def pending(self) -> list[Record]:
        """The records that can still be undone, newest first."""
        return [record for record in reversed(self.all()) if record.state is not RecordState.UNDONE]

    def last(self) -> Record | None:
        return next(map(Record, reversed(self.paths())), None)

    def take_over(self, paths: list[str]) -> None:
        """Moves these records here from the file's old name.

        On another file system they stay where they are.
        """
        for path in paths:
            with suppress(OSError):
                os.rename(path, self.free_name())

    def remove(self) -> int:
        paths = self.paths()
        for path in reversed(paths):
            with WriteAccess(self.folder):
                platform.remove(path)
        return len(paths)


def is_record(path: str) -> bool:
    return not os.path.islink(path) and starts_with(path, MAGIC)


def _is_taken(path: str) -> bool:
    """On Windows NUL.ham.undo and every later name would be, as each of them is the device."""
    return os.path.lexists(path) and platform.is_possible_name(os.path.basename(path))
