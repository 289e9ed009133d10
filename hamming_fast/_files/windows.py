"""Windows' own calls, for the platform package. Nothing else imports this module."""

from __future__ import annotations

import ctypes
import errno
import os
import re
import stat
import sys
import time
from _thread import RLock
from collections.abc import Callable

from .thread_locks import holding

assert sys.platform == "win32"

import msvcrt  # noqa: E402

_KERNEL = ctypes.WinDLL("kernel32", use_last_error=True)
_HANDLE, _DWORD = ctypes.c_void_p, ctypes.c_uint32
_KERNEL.CreateFileW.restype = _HANDLE

_END_OF_FILE, _LOCK_VIOLATION = 38, 33
_ACCESS_DENIED, _SHARING_VIOLATION = 5, 32
_INVALID_FUNCTION, _NOT_SUPPORTED, _INVALID_PARAMETER = 1, 50, 87
# ERROR_CRC, SECTOR_NOT_FOUND, READ_FAULT, DATA_CHECKSUM_ERROR, DEVICE_HARDWARE_ERROR, IO_DEVICE and
# FILE_CORRUPT. Python turns these into EACCES or EINVAL, and never into EIO.
_BAD_SECTOR = (23, 27, 30, 323, 483, 1117, 1392)

_READ, _SHARE_READ_AND_DELETE, _OPEN_EXISTING = 1, 5, 3
_FAIL_AT_ONCE, _EXCLUSIVE = 1, 2
# A lock also stops others from reading what it covers, so it goes far beyond the end of any file.
_LOCKED_BYTE = 1 << 62
_LARGEST_READ = 1 << 30
_NANOSECONDS_A_TICK, _TICKS_TO_1970 = 100, 11_644_473_600 * 10**7
_NAME_SURROGATE = 0x20000000  # in the tag of a junction, or of any other kind of link
_WAITS = (0.01, 0.05, 0.2, 0.5)  # seconds

_DEVICE = r"con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9\xb9\xb2\xb3]"
_IMPOSSIBLE_PART = re.compile(rf"""[<>:"|?*\\\0-\x1f]|[ .]$|^(?:{_DEVICE}) *(?:\.|$)""", re.I)

_seeking = RLock()


class _Overlapped(ctypes.Structure):
    _fields_ = (
        ("internal", ctypes.c_void_p * 2),
        ("offset", ctypes.c_uint64),
        ("event", _HANDLE),
    )


class _BasicInfo(ctypes.Structure):
    """FILE_BASIC_INFO. A field of 0 is left as it is."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("created", "accessed", "written", "changed")),
        ("attributes", _DWORD),
    )


def _handle(fd: int) -> ctypes.c_void_p:
    return _HANDLE(msvcrt.get_osfhandle(fd))


def _at(offset: int) -> object:
    return ctypes.byref(_Overlapped(offset=offset))


def _failure() -> OSError:
    return ctypes.WinError(ctypes.get_last_error())


def read_at(fd: int, buffer: memoryview, offset: int) -> int:
    size, count = min(len(buffer), _LARGEST_READ), _DWORD()
    if not size:
        return 0
    start = ctypes.byref(ctypes.c_char.from_buffer(buffer))
    is_read = _KERNEL.ReadFile(_handle(fd), start, size, ctypes.byref(count), _at(offset))
    if not is_read and ctypes.get_last_error() != _END_OF_FILE:
        raise _failure()
    return count.value


def write_at(fd: int, data: memoryview, offset: int) -> int:
    def seek_and_write() -> int:
        os.lseek(fd, offset, os.SEEK_SET)
        return os.write(fd, data)

    return holding(_seeking, seek_and_write)


def is_bad_sector(error: OSError) -> bool:
    """A read through the C library keeps only the errno."""
    if error.winerror is None:
        return error.errno in (errno.EACCES, errno.EINVAL)
    return error.winerror in _BAD_SECTOR


def is_console(fd: int) -> bool:
    return bool(_KERNEL.GetConsoleMode(_handle(fd), ctypes.byref(_DWORD())))


def try_lock(fd: int, shared: bool) -> bool:
    # Locks add up here, and a handle's own lock would shut it out.
    _KERNEL.UnlockFileEx(_handle(fd), 0, 1, 0, _at(_LOCKED_BYTE))
    flags = _FAIL_AT_ONCE if shared else _FAIL_AT_ONCE | _EXCLUSIVE
    if _KERNEL.LockFileEx(_handle(fd), flags, 0, 1, 0, _at(_LOCKED_BYTE)):
        return True
    reason = ctypes.get_last_error()
    if reason not in (_LOCK_VIOLATION, _INVALID_FUNCTION, _NOT_SUPPORTED, _INVALID_PARAMETER):
        raise _failure()
    return reason != _LOCK_VIOLATION  # or else the file system has no locks


def is_open_for_writing(path: str) -> bool:
    """Opening a file without sharing it with writers fails if it has one."""
    handle = _KERNEL.CreateFileW(path, _READ, _SHARE_READ_AND_DELETE, None, _OPEN_EXISTING, 0, None)
    if handle == _HANDLE(-1).value:
        return ctypes.get_last_error() == _SHARING_VIOLATION
    _KERNEL.CloseHandle(_HANDLE(handle))
    return False


def _set_info(fd: int, info: _BasicInfo) -> None:
    if not _KERNEL.SetFileInformationByHandle(
        _handle(fd), 0, ctypes.byref(info), ctypes.sizeof(info)
    ):
        raise _failure()


def set_times(fd: int, atime_ns: int, mtime_ns: int) -> None:
    """Sets the times through the handle that wrote, since closing it could otherwise set them
    again.
    """
    accessed, written = (
        max(1, ns // _NANOSECONDS_A_TICK + _TICKS_TO_1970) for ns in (atime_ns, mtime_ns)
    )
    _set_info(fd, _BasicInfo(accessed=accessed, written=written))


def set_read_only(fd: int, is_read_only: bool) -> None:
    attributes = os.fstat(fd).st_file_attributes & ~stat.FILE_ATTRIBUTE_NORMAL
    if bool(attributes & stat.FILE_ATTRIBUTE_READONLY) != is_read_only:
        changed = attributes ^ stat.FILE_ATTRIBUTE_READONLY
        _set_info(fd, _BasicInfo(attributes=changed or stat.FILE_ATTRIBUTE_NORMAL))


def take_the_name_from(path: str, action: Callable[[], None]) -> None:
    """Removes or replaces a file, though it is read-only or a virus scanner has it open for now."""
    was_read_only = os.path.isfile(path) and not os.access(path, os.W_OK)
    if was_read_only:
        os.chmod(path, stat.S_IWRITE | stat.S_IREAD)
    try:
        for wait in _WAITS:
            try:
                return action()
            except PermissionError as error:
                if error.winerror not in (_ACCESS_DENIED, _SHARING_VIOLATION):
                    raise
                time.sleep(wait)
        return action()
    except BaseException:
        if was_read_only and os.path.exists(path):
            os.chmod(path, stat.S_IREAD)
        raise


def is_link(status: os.stat_result) -> bool:
    return bool(status.st_reparse_tag & _NAME_SURROGATE)


def is_possible_name(part: str) -> bool:
    """False of one that Windows takes for a path, a device, a stream or another name."""
    return not _IMPOSSIBLE_PART.search(part)
