"""Compares mtimes that have been through other file systems, archives and time zones."""

from __future__ import annotations

import time
from enum import Enum

_SECOND = 10**9
# What NTFS, tar, exFAT, older file systems, and FAT and zip keep.
_PRECISIONS = (1, 100, 10**3, 10**6, 10**7, _SECOND, 2 * _SECOND)
_FLOAT_ERROR = 1000  # of seconds in a double, as Python's tarfile keeps them
_COARSE = 10**7
# FAT and zip keep local time. Zones lie in quarters of an hour from UTC-12 to UTC+14.
_ZONE_STEP, _WIDEST_SHIFT = 15 * 60 * _SECOND, 26 * 3600 * _SECOND
# Kernels stamp files from a clock that ticks at least a hundred times a second.
_FINE_TICK = 2 * 10**7
# The formats keep an mtime modulo 2^64. This is the end of 1901, before which ext4 has no dates.
EARLIEST, _ERA = -(2**31) * _SECOND, 1 << 64


class Mtime(Enum):
    SAME = "same"
    OLDER = "older"
    NEWER = "newer"
    UNCLEAR = "unclear"  # later by what may be a time zone, or an edit at just that moment


def to_stored(mtime: int) -> int:
    """As a signed 64-bit number. It wraps, since clamping would make a later edit look like rot."""
    return (mtime + _ERA // 2) % _ERA - _ERA // 2


def from_stored(stored: int) -> int:
    """The mtime from 1901 to 2486 that is stored so."""
    return (stored - EARLIEST) % _ERA + EARLIEST


def compare(now: int, recorded: int, protected_at: int) -> Mtime:
    """`protected_at` is the repair file's own mtime, which travels the same way as the file's."""
    recorded = from_stored(recorded) + now - from_stored(now)  # in the same era
    steps = (now - recorded + _ZONE_STEP // 2) // _ZONE_STEP
    moved = recorded + steps * _ZONE_STEP
    is_rounded = abs(now - moved) <= _FLOAT_ERROR or any(
        _is_multiple(now, unit) and abs(now - moved) < unit for unit in _PRECISIONS
    )
    if not is_rounded or abs(steps) * _ZONE_STEP > _WIDEST_SHIFT:
        return Mtime.OLDER if now < recorded else Mtime.NEWER
    had_fine_digits = recorded % _COARSE != 0
    # An edit comes after the last protect, and does not repeat the digits of a fine clock.
    if now <= max(recorded, protected_at) or (had_fine_digits and (not steps or now % _COARSE)):
        return Mtime.SAME
    return Mtime.UNCLEAR


def _is_multiple(mtime: int, unit: int) -> bool:
    """Whether an mtime was rounded to that unit.

    It may have gone through a float since it was rounded. Whole seconds survive that.
    """
    slack = _FLOAT_ERROR if _FLOAT_ERROR < unit < _SECOND else 0
    return (mtime + slack) % unit <= 2 * slack


def slot_of(mtime: int) -> int:
    """A key for looking files up by mtime.

    Mtimes that compare as the same lie in slots near each other.
    """
    return mtime % _ZONE_STEP // (2 * _SECOND)


def slots_near(mtime: int) -> list[int]:
    return [slot_of(mtime + step * 2 * _SECOND) for step in (0, -1, 1)]


def wait_out_tick(mtime: int, file_system_now: int) -> None:
    """An edit within the same tick as the last one would keep the mtime, and pass for rot."""
    tick = 2 * _SECOND + _FINE_TICK if mtime % _SECOND == 0 else _FINE_TICK
    if -tick < (age := file_system_now - mtime) < tick:
        time.sleep((tick - age) / _SECOND)
