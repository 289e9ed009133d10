"""Writes proved bytes into the damaged file itself."""

from __future__ import annotations

import os
from contextlib import suppress

from .. import _platform
from .._streams.output import name_error
from . import journal
from .medium import Medium


class Patcher:
    """Opens the file for writing only once there is something to write. On the way out, even
    after an exception, it syncs, sets the mtime to `mtime_ns` and removes the journal."""

    def __init__(self, file: Medium, new_journal: journal.NewJournal, mtime_ns: int) -> None:
        self._file, self._journal = file, new_journal
        self.mtime_ns = mtime_ns
        self._writable: Medium | None = None

    def begin(self) -> int:
        if self._writable is None:
            writable = Medium(self._file.path, os.O_RDWR)
            try:
                self._file.check_unchanged("read")
                # Only the owner may set an mtime. Find that out before the first write.
                self._set_mtime(writable, self._file.status.st_mtime_ns)
                self._journal.commit(self.mtime_ns)
            except BaseException:
                writable.__exit__()
                raise
            self._writable = writable
        return self._writable.fd

    def write(self, data: memoryview, offset: int) -> None:
        fd = self.begin()
        try:
            _platform.write_at(fd, data, offset)
        except OSError as error:
            raise name_error(error, self._file.path) from None

    def truncate(self, size: int) -> None:
        os.ftruncate(self.begin(), size)

    def _set_mtime(self, writable: Medium, mtime_ns: int) -> None:
        try:
            _platform.set_times(writable.fd, writable.path, self._file.status.st_atime_ns, mtime_ns)
        except OSError as error:
            raise OSError(
                error.errno, f"cannot keep the mtime: {error.strerror}", writable.path
            ) from None

    def __enter__(self) -> Patcher:
        return self

    def __exit__(self, *_: object) -> None:
        if self._writable is None:
            return
        with self._writable as writable:
            self._set_mtime(writable, self.mtime_ns)
            try:
                os.fsync(writable.fd)
            except OSError as error:
                raise name_error(error, writable.path) from None
        with suppress(FileNotFoundError):
            os.unlink(self._file.path + journal.SUFFIX)
