"""Makes an update's volumes.

A volume that has lost nothing is left alone. One with an edited or pruned file is dissolved, and
its other files join the new ones, unless it is held.
"""

from __future__ import annotations

import os
from contextlib import closing

import xxhash

from ..._backends.mending_protocols import PARITY_ROWS
from ..._files import platform
from ..._files.progress import Progress
from ..._parallel import parallel_map
from ..errors import NotConverted, ProtectionError, RotInVolume
from ..model import Match
from ..parity.rows import usable_threads
from .building import Gathered, Gatherer, entry_for, write_volume
from .index import Index, IndexEntry, Volume
from .planning import LARGEST_REBUILT, Planner
from .store import Store
from .tree import WORTH_A_THREAD, Tree

_MOST_PARITY_IN_PARALLEL = 192 << 20  # a volume's is in memory while it is built
_NOTHING = xxhash.xxh3_128_digest(b"")

_Members = dict[int, dict[int, tuple[Match, IndexEntry]]]  # by volume and offset


class Regrouping:
    def __init__(
        self,
        tree: Tree,
        store: Store,
        progress: Progress,
        old: Index,
        kept: list[Match],
        held: set[int],
        without_parity: set[int],
        data_rows: int,
    ) -> None:
        """`kept` entries stay in the index. Some file still needs the parity of `held` volumes."""
        self._tree, self._store, self._progress = tree, store, progress
        self._old, self._kept, self._held = old, kept, set(held)
        self._without_parity = without_parity
        self._data_rows, self._is_converting = data_rows, data_rows != old.data_rows
        self.errors: dict[str, Exception] = {}
        self.next_volume = self._old.next_volume

    def build(
        self, fresh: list[Gathered]
    ) -> tuple[dict[int, Volume], dict[tuple[int, int], Gathered]]:
        """Returns all volumes, and the content of each old place that has moved to a new one."""
        members: _Members = {number: {} for number in (0, *self._old.volumes)}
        for match in self._kept:
            if isinstance(entry := match.entry, IndexEntry):
                members[entry.volume].setdefault(entry.offset, (match, entry))
        self._tree.prepare_to_read(len(fresh))
        for content in fresh:
            if not content.size:
                self._describe_empty(content)
        while True:
            dissolved = self._to_dissolve([content.size for content in fresh], members)
            moving = {
                (number, offset): Gathered(match.shown_name, entry.size, entry.digest)
                for number in dissolved
                for offset, (match, entry) in members[number].items()
            }
            kept = {number: v for number, v in self._old.volumes.items() if number not in dissolved}
            contents = [content for content in (*fresh, *moving.values()) if content.size]
            built = self._write(contents, list(kept.values()))
            wrong = {at: c for at, c in moving.items() if c.error or c.entry.digest != c.expected}
            if not wrong:
                return kept | built, moving
            # New parity over rot would make it permanent. Its volume stays, and we start again.
            for (number, _), content in wrong.items():
                self._held.add(number)
                path = self._tree.path_of(content.names[0])
                reason = f"{path}: it has rotted, and shares parity that is to be renewed"
                self.errors[content.names[0]] = content.error or RotInVolume(reason)
                if self._is_converting:  # a store has one redundancy
                    reason = f"{self._store.path}: its redundancy was not changed"
                    raise NotConverted(f"{reason}: {content.error or f'{path} has rotted'}")
            for number in built:
                platform.remove(self._store.volume_path(number))

    def _describe_empty(self, content: Gathered) -> None:
        try:
            fd = self._tree.open(content.names[0])
            try:
                content.entry = entry_for(self._tree, content.names[0], fd, 0, 0, _NOTHING)
            finally:
                os.close(fd)
        except (OSError, ProtectionError) as error:
            content.error = error

    def _to_dissolve(self, sizes: list[int], members: _Members) -> set[int]:
        dissolved, others = set(), {}
        for number, volume in self._old.volumes.items():
            own = [entry.size for _, entry in members[number].values()]
            if number in self._held:
                continue
            if sum(own) < volume.used or number in self._without_parity or self._is_converting:
                dissolved.add(number)
                sizes = sizes + own
            elif max(own) <= LARGEST_REBUILT:
                others[volume] = own
        kept = [volume for number, volume in self._old.volumes.items() if number not in dissolved]
        absorbed = Planner(sizes, kept, self._data_rows).volumes_to_absorb(others)
        return dissolved | {volume.number for volume in absorbed}

    def _write(self, contents: list[Gathered], kept: list[Volume]) -> dict[int, Volume]:
        contents.sort(key=lambda content: content.names[0])
        self._tree.prepare_to_read(len(contents))
        sizes, first = [content.size for content in contents], self.next_volume
        plans = Planner(sizes, kept, self._data_rows).volumes()
        self.next_volume += len(plans)

        def build(i: int) -> Volume:
            number, own = first + i, [contents[place] for place in plans[i].files]
            source = Gatherer(self._tree, number, own, plans[i].size)
            with closing(source), self._store.new_file(self._store.volume_path(number)) as out:
                digest = write_volume(out, source, self._data_rows, self._progress)
            return Volume(number, sum(content.size for content in own), source.size, digest)

        parity = max((plan.size for plan in plans), default=0) * PARITY_ROWS // self._data_rows
        threads = min(usable_threads(), _MOST_PARITY_IN_PARALLEL // (parity + 1))
        is_shared = threads > 1 and sum(sizes) >= WORTH_A_THREAD * len(sizes)
        built = parallel_map(build, range(len(plans)), threads if is_shared else 1)
        return {volume.number: volume for volume in built}
