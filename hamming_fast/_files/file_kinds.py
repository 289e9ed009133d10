"""What may be assumed of a user's file object, which can wrap or change anything."""

from __future__ import annotations

import io

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BUFFERS = (io.BufferedReader, io.BufferedWriter, io.BufferedRandom)
_METHODS = frozenset(["read", "read1", "readinto", "write"])


def _is_patched(file: Any) -> bool:
    return not _METHODS.isdisjoint(getattr(file, "__dict__", ()))


def is_buffer(file: Any) -> bool:
    return type(file) in _BUFFERS


def plain_descriptor(file: Any) -> int | None:
    """The descriptor, if it holds the very bytes that the object reads and writes.

    Having a fileno() proves nothing: a GzipFile has one, and so has a buffer around that.
    """
    raw = file.raw if is_buffer(file) else file
    if type(raw) is not io.FileIO or _is_patched(file) or _is_patched(raw):
        return None
    return raw.fileno()


def has_own_read1(file: Any) -> bool:
    """False where a subclass or a proxy has changed read, and read1 would go around that."""
    owner = next((kind for kind in type(file).__mro__ if "read" in vars(kind)), None)
    return owner is not None and "read1" in vars(owner) and not _is_patched(file)
