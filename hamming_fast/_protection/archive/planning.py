"""Decides which files share parity.

A file can be rebuilt if its volume is big enough: at the usual redundancy, some eight and a half
times its size. But an edit makes the whole volume be read again, so volumes are no bigger than
their files need.

Cover must not depend on when a file was added. So a volume that is smaller than a first run would
make it is padded with zeros until it could lose all of its files, or else it joins another.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._backends.mending_protocols import PARITY_ROWS
from ..._mending.redundancy import USUAL_DATA_ROWS
from .index import Volume

LARGEST_REBUILT = 100 << 20

_USUAL_SIZE = 128 << 20
_ALWAYS_ABSORBED, _NEVER_ABSORBED = 64 << 10, 32 << 20
# Zeros may pad volumes by this share of the data, and by a little more in a tiny archive.
_PADDING_SHARE, _FREE_PADDING = 0.074, 8 << 10


class Planned(NamedTuple):
    files: list[int]  # their places in the list of sizes
    size: int


def size_to_lose(size: int, data_rows: int) -> int:
    """The size of a volume that can lose a file of this size, of up to LARGEST_REBUILT."""
    share = 0.118 * USUAL_DATA_ROWS / data_rows
    return 0 if data_rows == PARITY_ROWS else max(8 * data_rows + 1, int(size / share) + 9)


def most_padding(data: int) -> int:
    return int(_PADDING_SHARE * data) + _FREE_PADDING


class Planner:
    """Finds volumes for files of some `sizes`, in an archive that has the `kept` ones too."""

    def __init__(self, sizes: Sequence[int], kept: Sequence[Volume], data_rows: int) -> None:
        self._sizes, self._data_rows = sizes, data_rows
        self._data = sum(sizes) + sum(volume.used for volume in kept)
        self._spare = most_padding(self._data) - sum(volume.size - volume.used for volume in kept)

    def _wanted_size(self, sizes: Sequence[int], available: int) -> int:
        """How large a volume of these files should be, if it can be no more than `available`."""
        to_lose_all = size_to_lose(min(sum(sizes), LARGEST_REBUILT), self._data_rows)
        needs = (size_to_lose(size, self._data_rows) for size in sorted(sizes, reverse=True))
        to_lose_one = next((need for need in needs if need <= available), 0)
        return max(to_lose_one, min(to_lose_all, _USUAL_SIZE, self._data, available))

    def volumes_to_absorb(self, others: Mapping[Volume, list[int]]) -> list[Volume]:
        """Picks among some kept volumes, which come with the sizes of their files.

        It takes weak ones, a few in each run; small ones, so that they do not pile up; and as many
        more as the files need beside them.
        """
        shared = [size for size in self._sizes if size <= LARGEST_REBUILT]
        used, spare, absorbed = sum(shared), self._spare, []
        reclaimed = sum(volume.size - volume.used for volume in others)
        available = used + sum(volume.used for volume in others) + max(0, spare + reclaimed)
        weak = {v for v, sizes in others.items() if v.size < self._wanted_size(sizes, available)}
        most_with_weak = used + _USUAL_SIZE
        for volume in sorted(others, key=lambda each: (each not in weak, each.used)):
            is_due = volume in weak and used < most_with_weak
            is_small = used and volume.used <= min(max(used, _ALWAYS_ABSORBED), _NEVER_ABSORBED)
            is_needed = used and used + max(0, spare) < self._wanted_size(shared, available)
            if not (is_due or is_small or is_needed):
                break
            absorbed.append(volume)
            shared += others[volume]
            used, spare = used + volume.used, spare + volume.size - volume.used
        return absorbed

    def volumes(self) -> list[Planned]:
        """Files stay in their order, so that a lost folder is one run, but large ones go first."""
        sizes, spare = self._sizes, max(0, self._spare)
        planned = [Planned([i], size) for i, size in enumerate(sizes) if size > LARGEST_REBUILT]
        shared = [i for i, size in enumerate(sizes) if size <= LARGEST_REBUILT]
        wanted_by = [max(_USUAL_SIZE, size_to_lose(size, self._data_rows)) for size in sizes]
        queue = deque(sorted(shared, key=lambda i: -wanted_by[i]))
        left = sum(sizes[i] for i in queue)
        while queue:
            wanted, files, used = wanted_by[queue[0]], [], 0
            # What is left must be enough for a volume of its own.
            while queue and (used < wanted or left < wanted_by[queue[0]]):
                files.append(queue.popleft())
                used, left = used + sizes[files[-1]], left - sizes[files[-1]]
            size = max(used, self._wanted_size([sizes[i] for i in files], used + spare))
            spare -= size - used
            planned.append(Planned(sorted(files), size))
        return planned
