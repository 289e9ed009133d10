"""Decides which files share parity.

A file can be rebuilt if its volume is some eight and a half times its size. But an edit makes the
whole volume be read again, so volumes are no bigger than their files need.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .index import Volume

LARGEST_REBUILT = 100 << 20

_USUAL_SIZE = 128 << 20
_ALWAYS_ABSORBED, _NEVER_ABSORBED = 64 << 10, 32 << 20
# Zeros may pad volumes until the parity is 14.5% of the data, and a little more in a tiny archive.
_PADDING_SHARE, _FREE_PADDING = 0.074, 8 << 10


class Planned(NamedTuple):
    files: list[int]  # their places in the list of sizes
    size: int


def _needed(size: int) -> int:
    """The size of a volume that can lose a file of this size."""
    return max(513, int(size / 0.118) + 9) if size <= LARGEST_REBUILT else 0


def _most_needed(sizes: Iterable[int], available: int) -> int:
    return max((need for need in map(_needed, sizes) if need <= available), default=0)


def spare_padding(sizes: Sequence[int], kept: Iterable[Volume]) -> int:
    data, padding = sum(sizes), 0
    for volume in kept:
        data, padding = data + volume.used, padding + volume.size - volume.used
    return max(0, int(_PADDING_SHARE * data) + _FREE_PADDING - padding)


def volumes_to_absorb(sizes: Sequence[int], others: Iterable[Volume], spare: int) -> list[Volume]:
    """Small ones, so that they do not pile up, and as many as a new file needs beside it."""
    shared = sum(size for size in sizes if size <= LARGEST_REBUILT)
    by_size = sorted(others, key=lambda volume: volume.used) if shared else []
    need = _most_needed(sizes, shared + spare + sum(volume.used for volume in by_size))
    absorbed = []
    for volume in by_size:
        is_small = volume.used <= min(max(shared, _ALWAYS_ABSORBED), _NEVER_ABSORBED)
        if not is_small and shared + spare >= need:
            break
        absorbed.append(volume)
        shared += volume.used
    return absorbed


def plan_volumes(sizes: Sequence[int], spare: int) -> list[Planned]:
    """Files stay in their order, so that a lost folder is one run, but the large ones go first."""
    planned = [Planned([i], size) for i, size in enumerate(sizes) if size > LARGEST_REBUILT]
    shared = [i for i, size in enumerate(sizes) if size <= LARGEST_REBUILT]
    queue = deque(sorted(shared, key=lambda i: -max(_USUAL_SIZE, _needed(sizes[i]))))
    left = sum(sizes[i] for i in queue)
    while queue:
        wanted, files, used = max(_USUAL_SIZE, _needed(sizes[queue[0]])), [], 0
        # What is left must be enough for a volume of its own.
        while queue and (used < wanted or left < max(_USUAL_SIZE, _needed(sizes[queue[0]]))):
            files.append(queue.popleft())
            used, left = used + sizes[files[-1]], left - sizes[files[-1]]
        size = max(used, _most_needed((sizes[i] for i in files), used + spare))
        spare -= size - used
        planned.append(Planned(sorted(files), size))
    return planned
