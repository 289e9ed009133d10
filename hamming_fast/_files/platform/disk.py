"""The disk and its cache."""

from __future__ import annotations

import errno
import os
import sys

from .system import POSIX, UNSUPPORTED, if_supported

if sys.platform == "win32":
    from .. import windows


def sync(fd: int) -> None:
    """Returns once what was written is on the medium."""
    if POSIX:
        import fcntl

        # On macOS fsync stops at the drive's own cache.
        if hasattr(fcntl, "F_FULLFSYNC"):
            try:
                fcntl.fcntl(fd, fcntl.F_FULLFSYNC)
                return
            except OSError as error:
                if error.errno not in (*UNSUPPORTED, errno.ENOTTY):
                    raise
    os.fsync(fd)


def sync_folder(folder: str) -> None:
    """Makes a new name in it durable."""
    if POSIX and os.access(folder, os.R_OK):
        fd = os.open(folder, os.O_RDONLY)
        try:
            if_supported(sync, fd)
        finally:
            os.close(fd)


def flush_pages(fd: int) -> None:
    """Writes out what others left in the cache. A store to a mapped page then sets the mtime."""
    if not POSIX:  # Windows flushes only through a descriptor that can write
        return
    try:
        if_supported(getattr(os, "fdatasync", os.fsync), fd)
    except OSError as error:
        # A disk that can no longer be written must still be read.
        if error.errno not in (errno.EROFS, errno.EIO, errno.ENOSPC, errno.EACCES):
            raise


def bypass_cache(fd: int) -> None:
    """Makes the next reads come from the medium, but for pages that some process has mapped."""
    flush_pages(fd)
    drop_pages(fd)


def flush_file_system(folder: str) -> bool:
    """flush_pages for every file on it, in one call. False where there is none."""
    if sys.platform != "linux":
        return False
    import ctypes

    fd = os.open(folder, os.O_RDONLY)
    try:
        return bool(ctypes.CDLL(None).syncfs(fd) == 0)
    finally:
        os.close(fd)


def drop_pages(fd: int) -> None:
    """Removes a file's flushed pages from the system's cache."""
    if hasattr(os, "posix_fadvise"):
        if_supported(os.posix_fadvise, fd, 0, 0, os.POSIX_FADV_DONTNEED)
    elif POSIX:
        import fcntl

        if hasattr(fcntl, "F_NOCACHE"):
            if_supported(fcntl.fcntl, fd, fcntl.F_NOCACHE, 1)


def hides_a_writer(path: str) -> bool:
    """Windows may keep the old mtime until a writer closes the file. Its edit looks like rot."""
    if sys.platform == "win32":
        return windows.is_open_for_writing(path)
    return False


def is_on_read_only_medium(fd: int) -> bool:
    return POSIX and bool(os.fstatvfs(fd).f_flag & os.ST_RDONLY)
