"""Advisory locks on files."""

from __future__ import annotations

import errno
import sys

from .system import UNSUPPORTED

if sys.platform == "win32":
    from .. import windows


class LockNeedsWriteAccess(Exception):
    """NFS gives an exclusive lock only to a descriptor that is open for writing."""


def try_lock(fd: int, *, shared: bool = False) -> bool:
    """False if another process holds the file's advisory lock. Closing releases it."""
    if sys.platform == "win32":
        return windows.try_lock(fd, shared)
    import fcntl

    try:
        fcntl.flock(fd, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:  # SMB says EACCES
        return error.errno == errno.EPERM
    except OSError as error:
        if error.errno == errno.EBADF:
            raise LockNeedsWriteAccess from None
        if error.errno not in UNSUPPORTED:
            raise
    return True
