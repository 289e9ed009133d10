"""Finds the archive that a path is in, and its store."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import NamedTuple

from ..._files import platform
from ..._files.replacement import Replacement
from ..report import ProtectionError

STORE_NAME = ".hamming"

_ATTRIBUTE = "user.hamming.store"
_POINTER = b"hamming-fast store: "
_LONGEST_POINTER = 5000


class Location(NamedTuple):
    folder: str  # both are real paths
    store: str


def store_of(folder: str) -> str | None:
    """Of the archive whose top this is."""
    inside = os.path.join(folder, STORE_NAME)
    if os.path.isdir(inside):
        return os.path.realpath(inside)
    with suppress(OSError):
        if elsewhere := platform.get_attribute(folder, _ATTRIBUTE):
            return os.fsdecode(elsewhere)
        if os.path.isfile(inside):
            with open(inside, "rb") as file:
                content = file.read(_LONGEST_POINTER)
            if content.startswith(_POINTER):
                return os.fsdecode(content.removeprefix(_POINTER).removesuffix(b"\n"))
    return None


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
    if store_of(location.folder) == location.store:
        return True
    inside, value = os.path.join(location.folder, STORE_NAME), os.fsencode(location.store)
    if os.path.isdir(inside):
        raise ProtectionError(f"{inside}: the folder has a store already")
    with suppress(OSError):
        if not os.path.lexists(inside) and platform.set_attribute(
            location.folder, _ATTRIBUTE, value
        ):
            return True
    with suppress(OSError):
        if not os.path.lexists(inside) or store_of(location.folder):
            with Replacement(inside, durable=True) as pointer:
                pointer.write_at(_POINTER + value + b"\n", 0)
            return True
    return False
