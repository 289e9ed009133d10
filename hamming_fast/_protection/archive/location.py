"""Finds the archive that a path is in, and its store."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from typing import NamedTuple

from ..._files import platform
from ..._files.replacement import Replacement
from ..errors import ProtectionError

STORE_NAME, LOCK_NAME = ".hamming", "lock"
INDEX_FILE = re.compile(r"(?:z-)?index-(\d+)[ab](\.ham)?")
VOLUME_FILE = re.compile(r"volume-(\d+)\.ham")

_ATTRIBUTE, _DISK_ATTRIBUTE = "user.hamming.store", "user.hamming.disk"
_POINTER = b"hamming-fast store: "
_LONGEST_POINTER = 9000


class Location(NamedTuple):
    folder: str  # both are real paths
    store: str

    @property
    def is_inside(self) -> bool:
        return self.store == os.path.join(self.folder, STORE_NAME)


def store_of(folder: str) -> str | None:
    """The store of the archive whose top folder this is, if there is one."""
    inside = os.path.join(folder, STORE_NAME)
    if os.path.isdir(inside):
        return os.path.realpath(inside)
    return _note(folder)[0] or None


def is_a_store(folder: str) -> bool:
    with suppress(OSError):
        names = os.listdir(folder) if os.path.isfile(os.path.join(folder, LOCK_NAME)) else ()
        return any(INDEX_FILE.fullmatch(name) or VOLUME_FILE.fullmatch(name) for name in names)
    return False


def _note(folder: str) -> tuple[str, str]:
    """The path of a store that is kept elsewhere, and its _disk_of. Both may be empty."""
    inside = os.path.join(folder, STORE_NAME)
    with suppress(OSError):
        if store := platform.get_attribute(folder, _ATTRIBUTE):
            return os.fsdecode(store), os.fsdecode(platform.get_attribute(folder, _DISK_ATTRIBUTE))
        if os.path.isfile(inside):
            with open(inside, "rb") as file:
                content = file.read(_LONGEST_POINTER)
            if content.startswith(_POINTER):
                text = os.fsdecode(content.removeprefix(_POINTER).removesuffix(b"\n"))
                return text.partition("\0")[::2]
    return "", ""


def _disk_of(store: str) -> str:
    """The inode of the folder above the store, and the top of the store's file system."""
    top = store
    while not os.path.ismount(top) and top != os.path.dirname(top):
        top = os.path.dirname(top)
    return f"{os.stat(os.path.dirname(store)).st_ino} {top}"


def store_is_away(location: Location) -> bool:
    """Whether a store that is not there is likelier to be unmounted than to have been removed."""
    inode, _, top = _note(location.folder)[1].partition(" ")
    if top and not os.path.ismount(top):
        return True
    above = os.path.dirname(location.store)
    if not top:  # a note from release 0.2
        return looks_unmounted(location.store)
    return not os.path.isdir(above) or (_is_empty(above) and str(os.stat(above).st_ino) != inode)


def looks_unmounted(path: str) -> bool:
    """Whether all that is left of the way to a folder is an empty one, as a mount point is."""
    while not os.path.isdir(path) and path != os.path.dirname(path):
        path = os.path.dirname(path)
    return _is_empty(path) and not os.path.ismount(path)


def _is_empty(folder: str) -> bool:
    with suppress(OSError), os.scandir(folder) as listing:
        return next(listing, None) is None
    return False


def real_path(path: str) -> str:
    """A link to a file is not followed, since it is not the file that it leads to."""
    if os.path.isdir(path):
        return os.path.realpath(path)
    folder, name = os.path.split(os.path.abspath(path))
    return os.path.join(os.path.realpath(folder), name)


def archive_around(folder: str) -> Location | None:
    """`folder` is a real path."""
    while not (store := store_of(folder)):
        if (parent := os.path.dirname(folder)) == folder:
            return None
        folder = parent
    return Location(folder, store)


def is_within(path: str, folder: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))


def remember(location: Location) -> bool:
    """Notes where a store that is kept elsewhere lies: in an attribute of the folder, or else in a
    small file. False if the folder takes neither."""
    folder, inside = location.folder, os.path.join(location.folder, STORE_NAME)
    store, disk = location.store, _disk_of(location.store)
    if os.path.isdir(inside):
        if os.path.realpath(inside) == store:
            return True
        raise ProtectionError(f"{inside}: the folder has a store already")
    if _note(folder) == (store, disk):
        return True
    with suppress(OSError):
        is_free = not os.path.lexists(inside)
        if is_free and platform.set_attribute(folder, _ATTRIBUTE, os.fsencode(store)):
            platform.set_attribute(folder, _DISK_ATTRIBUTE, os.fsencode(disk))
            return True
    with suppress(OSError):
        if not os.path.lexists(inside) or store_of(folder):
            with Replacement(inside, durable=True) as pointer:
                pointer.write_at(_POINTER + os.fsencode(f"{store}\0{disk}\n"), 0)
            return True
    return store_of(folder) == store
