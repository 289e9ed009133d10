"""Writes proved bytes into the damaged file itself."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from .._files import platform
from .._files.replacement import name_error
from . import journal
from .medium import Medium


class Patcher:
    """Opens the file for writing only once there is something to write. On the way out, even
    after an exception, it sets the mtime to `mtime_ns`, syncs and removes the journal.

    If somebody else writes to the file meanwhile it stops, and leaves their mtime.
    """

    def __init__(self, file: Medium, new_journal: journal.NewJournal, mtime_ns: int) -> None:
        self._file, self._journal = file, new_journal
        self.mtime_ns = mtime_ns
        self._writable: Medium | None = None

    def begin(self) -> Medium:
        if self._writable is None:
            writable = Medium(self._file.path, os.O_RDWR)
            try:
                self._file.check_unchanged("read")
                # Only the owner may set an mtime. Find that out before the first write.
                self._set_mtime(writable, self._file.status.st_mtime_ns)
                writable.status = os.fstat(writable.fd)
                self._journal.commit(self.mtime_ns)
            except BaseException:
                writable.__exit__()
                raise
            self._writable = writable
        return self._writable

    def write(self, patches: list[tuple[memoryview, int]]) -> None:
        if patches:
            with self._changing(self.begin()) as fd:
                for data, offset in patches:
                    platform.write_at(fd, data, offset)

    def truncate(self, size: int) -> None:
        with self._changing(self.begin()) as fd:
            os.ftruncate(fd, size)

    @contextmanager
    def _changing(self, writable: Medium) -> Iterator[int]:
        writable.check_unchanged("repaired")
        try:
            yield writable.fd
        except OSError as error:
            raise name_error(error, writable.path) from None
        finally:
            writable.status = os.fstat(writable.fd)

    def _set_mtime(self, writable: Medium, mtime_ns: int) -> None:
        try:
            platform.set_times(writable.fd, writable.path, self._file.status.st_atime_ns, mtime_ns)
        except OSError as error:
            reason = f"cannot keep the mtime: {error.strerror}"
            raise OSError(error.errno, reason, writable.path) from None

    def __enter__(self) -> Patcher:
        return self

    def __exit__(self, *_: object) -> None:
        if self._writable is None:
            return
        with self._writable as writable, self._changing(writable) as fd:
            self._set_mtime(writable, self.mtime_ns)
            os.fsync(fd)
        journal.remove(self._file)
