"""New files that stand in for a damaged one."""

from __future__ import annotations

import errno
import io
import os
from operator import attrgetter

from ..._files import platform
from ..._files.replacement import Replacement
from ..._mending.ranges import Range
from .medium import Medium
from .readable import Readable

_SECTOR = 4096
_ZEROS = bytes(1 << 20)


def write_sparsely(out: Replacement, data: memoryview, offset: int) -> None:
    """Writes into a part of a file that is still empty, and skips sectors of zeros."""
    if _ZEROS.startswith(data):
        return
    done = 0
    for at in range(0, len(data), _SECTOR):
        if _ZEROS.startswith(data[at : at + _SECTOR]):
            out.write_at(data[done:at], offset + done)
            done = at + _SECTOR
    out.write_at(data[done:], offset + done)


def copy_range(
    source: Readable, start: int, end: int, out: Replacement, shift: int, *, sparse: bool
) -> list[Range]:
    """Returns what could not be read."""
    all_lost = []
    for at, content, lost in source.chunks(start, end):
        write_sparsely(out, content, at + shift) if sparse else out.write_at(content, at + shift)
        all_lost += lost
    return all_lost


def reading_back(out: Replacement, path: str) -> Medium:
    return Medium(path, io.FileIO(out.file.fileno(), closefd=False))


def copy_attributes(file: Medium, out: Replacement, prefix: str) -> bool:
    """Copies the extended attributes that start with the prefix. False if some cannot be set."""
    is_complete = True
    for name in platform.attribute_names(file.fd):
        value = platform.get_attribute(file.fd, name)
        if name.startswith(prefix) and platform.get_attribute(out.file.fileno(), name) != value:
            is_complete &= platform.set_attribute(out.file.fileno(), name, value)
    return is_complete


def copy_identity(file: Medium, out: Replacement) -> None:
    """The owner, the mode and every attribute. It comes last, as a write would clear some."""
    fd, status = out.file.fileno(), file.status
    platform.set_owner(fd, status.st_uid, status.st_gid)
    platform.set_mode(fd, status.st_mode & 0o7777)
    is_complete, now = copy_attributes(file, out, ""), os.fstat(fd)
    identity = attrgetter("st_uid", "st_gid", "st_mode")
    if not is_complete or identity(now) != identity(status):
        raise OSError(errno.EPERM, "its owner, mode or attributes would change", file.path)
