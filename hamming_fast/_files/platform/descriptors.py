"""Opening, reading and writing files, pipes and terminals."""

from __future__ import annotations

import errno
import os
import stat
import sys

from .system import BINARY, POSIX

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

if sys.platform == "win32":
    from .. import windows

# File systems with checksums of their own report bad ones in these ways too.
_BAD_SECTOR = {getattr(errno, name, errno.EIO) for name in ("EIO", "EBADMSG", "EUCLEAN", "ENODATA")}
_WIDE_PIPE = 512 << 10


def open_path(path: str, flags: int) -> int:
    """os.open, for binary data. Windows refuses a folder with "permission denied"."""
    try:
        return os.open(path, flags | BINARY, 0o666)
    except PermissionError:
        if POSIX or not os.path.isdir(path):
            raise
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path) from None


def open_without_hanging(path: str, flags: int) -> int:
    """Returns at once for a FIFO, but waits for a file server to give up its lease on a file."""
    try:
        return open_path(path, flags | getattr(os, "O_NONBLOCK", 0))
    except BlockingIOError:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise
        return open_path(path, flags)


def read_at(fd: int, buffer: memoryview, offset: int) -> int:
    """One read. Threads may share the descriptor."""
    if sys.platform == "win32":
        return windows.read_at(fd, buffer, offset)
    if hasattr(os, "preadv"):
        return os.preadv(fd, [buffer], offset)
    data = os.pread(fd, len(buffer), offset)  # before macOS 11
    buffer[: len(data)] = data
    return len(data)


def write_at(fd: int, data: bytes | memoryview, offset: int) -> None:
    """Writes all of it. Threads may share the descriptor, if they only write."""
    left = memoryview(data)
    while left:
        if sys.platform == "win32":
            written = windows.write_at(fd, left, offset)
        else:
            written = os.pwrite(fd, left, offset)
        left, offset = left[written:], offset + written


def can_seek(file: Any) -> bool:
    """Windows lets a pipe or a console seek, to no effect."""
    if not (hasattr(file, "seekable") and file.seekable()):
        return False
    try:
        return POSIX or stat.S_ISREG(mode := os.fstat(file.fileno()).st_mode) or stat.S_ISBLK(mode)
    except (AttributeError, OSError, TypeError, NotImplementedError):
        return True


def is_terminal(file: Any) -> bool:
    """Windows calls every character device one, even NUL."""
    if not (file and file.isatty()):
        return False
    if sys.platform == "win32":
        return windows.is_console(file.fileno())
    return True


def is_a_closed_pipe(error: OSError, file: Any) -> bool:
    """Whether a write failed because the reader has gone. Windows says "invalid argument"."""
    if POSIX or error.errno != errno.EINVAL or not hasattr(file, "fileno"):
        return False
    return stat.S_ISFIFO(os.fstat(file.fileno()).st_mode)


def is_blocking(fd: int) -> bool:
    return not POSIX or os.get_blocking(fd)


def wait_until_ready(fd: int, *, writing: bool) -> None:
    """Waits until a non-blocking descriptor can be read or written."""
    waiter(fd, writing=writing)(None)


def waiter(fd: int, *, writing: bool) -> Callable[[int | None], object]:
    """A call that waits at most so many milliseconds, and is true if it is ready. POSIX only."""
    import select

    poller = select.poll()
    poller.register(fd, select.POLLOUT if writing else select.POLLIN)
    return poller.poll


def widen_pipe(fd: int) -> None:
    """Enlarges a pipe's buffer.

    With Linux's usual 64 KiB, both ends spend most of their time waking each other.
    """
    if sys.platform == "linux":
        import fcntl

        try:
            if fcntl.fcntl(fd, fcntl.F_GETPIPE_SZ) < _WIDE_PIPE:
                fcntl.fcntl(fd, fcntl.F_SETPIPE_SZ, _WIDE_PIPE)
        except OSError:  # it is no pipe, or this user has used up the allowance for pipes
            pass


def is_bad_sector(error: OSError) -> bool:
    """Whether an error from reading an open file means that the medium is damaged."""
    if sys.platform == "win32" and windows.is_bad_sector(error):
        return True
    return error.errno in _BAD_SECTOR
