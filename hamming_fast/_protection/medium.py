"""A regular file that may have lost its end, or have sectors that cannot be read."""

from __future__ import annotations

import errno
import os
import stat

from .._files import platform
from .._files.replacement import Replacement, name_error
from .report import ProtectionError, Range

_SECTOR = 4096
# File systems with checksums of their own report bad ones in these ways too.
_BAD_SECTOR = {getattr(errno, name, errno.EIO) for name in ("EIO", "EBADMSG", "EUCLEAN", "ENODATA")}


class Medium:
    def __init__(self, path: str, access: int = os.O_RDONLY) -> None:
        self.path = path
        self.fd = os.open(path, access | platform.BINARY | platform.NO_WAIT)
        self.status = os.fstat(self.fd)
        if not stat.S_ISREG(self.status.st_mode):
            os.close(self.fd)
            raise ProtectionError(f"{path}: not a regular file")
        self.size = self.status.st_size

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        """Returns the ranges that could not be read, and leaves zeros in their place."""
        lost = []
        done, step = 0, len(buffer)
        while done < len(buffer):
            at = offset + done
            part = buffer[done:] if step > _SECTOR else buffer[done : done + _SECTOR - at % _SECTOR]
            try:
                got = platform.read_at(self.fd, part, at) if at >= 0 else None
            except OSError as error:
                if error.errno not in _BAD_SECTOR:
                    raise name_error(error, self.path) from None
                if step > _SECTOR:
                    step = _SECTOR
                    continue
                got = None
            if not got:
                part = buffer[done:] if got == 0 else part[: -at if at < 0 else None]
                fill_with_zeros(part)
                got = len(part)
                lost.append((at, at + got))
            done += got
        return lost

    def read(self, size: int, offset: int) -> bytes:
        buffer = bytearray(size)
        self.read_into(memoryview(buffer), offset)
        return bytes(buffer)

    def companion(self, suffix: str) -> Replacement:
        """A file beside this one. Parity and CRCs give data away, so it has the same readers."""
        mode = self.status.st_mode & 0o666 | 0o600
        return Replacement(self.path + suffix, mode, owner=self.status, durable=True)

    def check_unchanged(self, activity: str) -> None:
        before, now = self.status, os.stat(self.path)
        fields = ("st_dev", "st_ino", "st_size", "st_mtime_ns", "st_ctime_ns")
        if any(getattr(before, field) != getattr(now, field) for field in fields):
            raise ProtectionError(f"{self.path}: the file changed while it was being {activity}")

    def __enter__(self) -> Medium:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.fd)


def fill_with_zeros(buffer: memoryview) -> None:
    step = 1 << 20
    for at in range(0, len(buffer), step):
        part = buffer[at : at + step]
        part[:] = bytes(len(part))
