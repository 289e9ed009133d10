"""The one seam to calls that not every operating system has."""

from __future__ import annotations

import errno
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

POSIX = os.name == "posix"
BINARY: int = getattr(os, "O_BINARY", 0)
# Opening a FIFO by mistake must not hang.
NO_WAIT: int = getattr(os, "O_NONBLOCK", 0)
TERMINATING_SIGNALS = ("SIGTERM", "SIGHUP") if POSIX else ("SIGTERM",)


def usable_cpus() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def read_at(fd: int, buffer: memoryview, offset: int) -> int:
    """One read. Threads may share the descriptor only where POSIX is true."""
    if POSIX:
        return os.preadv(fd, [buffer], offset)
    os.lseek(fd, offset, os.SEEK_SET)
    data = os.read(fd, len(buffer))
    buffer[: len(data)] = data
    return len(data)


def write_at(fd: int, data: bytes | memoryview, offset: int) -> None:
    """Writes all of it."""
    left = memoryview(data)
    while left:
        if POSIX:
            written = os.pwrite(fd, left, offset)
        else:
            os.lseek(fd, offset, os.SEEK_SET)
            written = os.write(fd, left)
        left, offset = left[written:], offset + written


def is_blocking(fd: int) -> bool:
    return not POSIX or os.get_blocking(fd)


def wait_until_ready(fd: int, *, writing: bool) -> None:
    """For a descriptor that somebody else made non-blocking."""
    import select

    poller = select.poll()
    poller.register(fd, select.POLLOUT if writing else select.POLLIN)
    poller.poll()


def named_descriptor(path: str) -> int | None:
    """The descriptor that a path such as /dev/stdout or /dev/fd/5 stands for."""
    for _ in range(40):  # the most links that Linux follows
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def create_unnamed(folder: str, mode: int) -> int | None:
    """A new file that vanishes with the process unless it is given a name, where there are any."""
    if sys.platform != "linux" or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_RDWR, mode)
    except OSError:
        return None


def give_name(fd: int, path: str) -> None:
    # Any src_dir_fd makes Python call linkat, which alone can follow this link.
    os.link(f"/proc/self/fd/{fd}", path, src_dir_fd=fd, follow_symlinks=True)


def set_access(fd: int, mode: int | None, owner: os.stat_result | None) -> None:
    """Sets permission bits and ownership, as far as the user and the file system can."""
    if not POSIX:
        return
    if owner is not None:
        _if_supported(os.fchown, fd, -1, owner.st_gid)  # apart, as only root may do the other
        _if_supported(os.fchown, fd, owner.st_uid, -1)
    if mode is not None:
        _if_supported(os.fchmod, fd, mode)


def set_times(fd: int, path: str, atime_ns: int, mtime_ns: int) -> None:
    os.utime(fd if os.utime in os.supports_fd else path, ns=(atime_ns, mtime_ns))


def sync_folder(folder: str) -> None:
    """Makes a new name in it durable."""
    if POSIX and os.access(folder, os.R_OK):
        fd = os.open(folder, os.O_RDONLY)
        try:
            _if_supported(os.fsync, fd)
        finally:
            os.close(fd)


def try_lock(fd: int) -> bool:
    """False if another process holds the file's advisory lock. Closing releases it."""
    if POSIX:
        import fcntl

        try:
            _if_supported(fcntl.flock, fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


_UNSUPPORTED = (errno.EPERM, errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.ENOLCK, errno.EBADF)


def _if_supported(call: Callable[..., None], *arguments: int) -> None:
    try:
        call(*arguments)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
