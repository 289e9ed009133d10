"""A regular file that may have lost its end, or have sectors that cannot be read."""

from __future__ import annotations

import io
import os
import stat
from functools import partial

from ..._buffers import fill_with_zeros
from ..._files import platform
from ..._files.access import Access, WriteAccess
from ..._files.replacement import Replacement, name_error
from ..._files.salvage import read_around_bad_sectors
from ..._mending.ranges import Range
from ..errors import ChangedMeanwhile, Locked, ProtectionError
from .readable import Readable


def _signature(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Medium(Readable):
    """An open regular file.

    It has one descriptor at a time, since SMB lets no other past a lock.
    """

    def __init__(self, path: str, file: io.FileIO | None = None) -> None:
        """`file` is one that is open already, and may have no name yet."""
        self.path = path
        self._file = file or _open(path, "r")
        self.note_own_change()
        if not stat.S_ISREG(self.status.st_mode):
            self.close()
            raise ProtectionError(f"{path}: not a regular file")

    @property
    def fd(self) -> int:
        return self._file.fileno()

    @property
    def signature(self) -> tuple[int, ...]:
        """A value that changes once anybody has written to the file."""
        return _signature(self.status)

    def note_own_change(self) -> None:
        self.status = os.fstat(self.fd)
        self.size = self.status.st_size

    def lock(self) -> None:
        try:
            locked = platform.try_lock(self.fd)
        except platform.LockNeedsWriteAccess:
            if self._file.writable():
                return  # a file system with no locks at all
            if os.access(self.path, os.W_OK):
                self.open_for_writing()
                return
            locked = platform.try_lock(self.fd, shared=True)  # which still keeps a repair out
        if not locked:
            raise Locked(f"{self.path}: locked by another process")

    def open_for_writing(self) -> None:
        """Reopens the file for writing, and locks it.

        A read-only file of the user's own stays read-only.
        """
        if self._file.writable():
            return
        self.check_unchanged("read")
        before = self.status
        with WriteAccess(self.path):
            writable = _open(self.path, "r+")
        self.close()
        self._file = writable
        self.lock()
        self.note_own_change()
        now = self.status  # its ctime may be our own doing
        is_same = os.path.samestat(before, now) and before.st_size == now.st_size
        if not is_same or before.st_mtime_ns != now.st_mtime_ns:
            raise ChangedMeanwhile.during("read", self.path)

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        before = min(len(buffer), max(0, -offset))
        try:
            count, bad = read_around_bad_sectors(
                partial(platform.read_at, self.fd), buffer[before:], offset + before
            )
        except OSError as error:
            raise name_error(error, self.path) from None
        outside = (offset, offset + before), (offset + before + count, offset + len(buffer))
        lost = [(start, end) for start, end in (outside[0], *bad, outside[1]) if start < end]
        for start, end in lost:
            fill_with_zeros(buffer[start - offset : end - offset])
        return lost

    def access(self) -> Access:
        return Access.of(self.fd, self.status)

    def companion(self, path: str) -> Replacement:
        """Starts a repair file or undo record for this file.

        Parity and CRCs give data away, so it has the same readers.
        """
        access = self.access().for_companion()
        return Replacement(path, access, owners=access, durable=True, despite_read_only=True)

    def is_sparse(self) -> bool:
        return getattr(self.status, "st_blocks", self.size) * 512 < self.size

    def check_unchanged(self, activity: str) -> None:
        # On Windows stat and fstat disagree about the ctime, so stat only says which file it is.
        is_replaced = not os.path.samestat(self.status, os.stat(self.path))
        if is_replaced or _signature(os.fstat(self.fd)) != self.signature:
            raise ChangedMeanwhile.during(activity, self.path)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Medium:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class FileByPath(Readable):
    """A file that is opened for each read, and so needs no closing."""

    def __init__(self, path: str) -> None:
        self.path, self.size = path, os.path.getsize(path)

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        with Medium(self.path) as file:
            return file.read_into(buffer, offset)


def _open(path: str, mode: str) -> io.FileIO:
    try:
        return io.FileIO(path, mode, opener=platform.open_without_hanging)
    except IsADirectoryError:
        raise ProtectionError(f"{path}: not a regular file") from None


def starts_with(path: str, magic: bytes) -> bool:
    try:
        with Medium(path) as medium:
            return medium.read(len(magic), 0) == magic
    except (OSError, ProtectionError):
        return False
