"""Owners, permissions, times and attributes. The setters do what the system allows."""

from __future__ import annotations

import errno
import os
import stat
import sys

from .system import POSIX, UNSUPPORTED, if_supported

if sys.platform == "win32":
    from .. import windows

_NO_ATTRIBUTE = (*UNSUPPORTED, errno.EACCES, getattr(errno, "ENODATA", errno.ENOTSUP))


def user_id() -> int:
    """Windows gives every file the owner 0."""
    return os.geteuid() if POSIX else 0


def is_in_group(group: int) -> bool:
    """Root counts as in all."""
    return not POSIX or not os.geteuid() or group in (os.getegid(), *os.getgroups())


def set_owner(fd: int, user: int = -1, group: int = -1) -> None:
    """A refusal is no error. sshfs and SMB say EACCES, and a full quota EDQUOT."""
    if POSIX:
        try:  # noqa: SIM105 (contextlib is slow to import)
            os.fchown(fd, user, group)
        except OSError:
            pass


def set_mode(fd: int, mode: int) -> None:
    if sys.platform == "win32":
        windows.set_read_only(fd, not mode & stat.S_IWUSR)
    else:
        try:  # noqa: SIM105
            if_supported(os.fchmod, fd, mode)
        except PermissionError:  # EACCES, from sshfs and SMB
            pass


def portable_mode(status: os.stat_result) -> int:
    """Windows has only a read-only flag, and shows the rest as open to all."""
    if POSIX:
        return status.st_mode & 0o7777
    return 0o755 if stat.S_ISDIR(status.st_mode) else status.st_mode & 0o644


def set_times(fd: int, atime_ns: int, mtime_ns: int) -> None:
    if sys.platform == "win32":
        windows.set_times(fd, atime_ns, mtime_ns)
    else:
        os.utime(fd, ns=(atime_ns, mtime_ns))


def attribute_names(fd: int) -> list[str]:
    try:
        return os.listxattr(fd) if sys.platform == "linux" else []
    except OSError as error:
        if error.errno not in _NO_ATTRIBUTE:
            raise
        return []


def get_attribute(file: int | str, name: str) -> bytes:
    """An extended attribute. It is empty if there is none."""
    try:
        return os.getxattr(file, name) if sys.platform == "linux" else b""
    except OSError as error:
        if error.errno not in _NO_ATTRIBUTE:
            raise
        return b""


def set_attribute(file: int | str, name: str, value: bytes | None) -> bool:
    """Sets an extended attribute, or with None removes it. False if that is not allowed."""
    if sys.platform != "linux":
        return False
    try:
        os.removexattr(file, name) if value is None else os.setxattr(file, name, value)
    except OSError as error:
        if error.errno not in _NO_ATTRIBUTE:
            raise
        return False
    return True
