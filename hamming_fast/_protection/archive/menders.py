"""Mends an archive's files from the volume that they share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, nullcontext, suppress
from functools import cached_property

from ..._files.progress import no_progress
from ..._mending.ranges import Range, merged
from ..disk.medium import Medium
from ..disk.mtimes import Mtime, compare
from ..disk.readable import Slice
from ..errors import ProtectionError, unsteady
from ..model import Content, Entry, Match
from ..parity.alignment import ExpectedCells, find_shifts
from ..parity.geometry import Segment
from ..parity.mended_view import MendedView
from ..parity.repair_file import RepairFile
from ..restoration import KnownContent, Restoration
from ..storage import FileMender
from .building import volume_digest, write_volume
from .index import FORMER, Index, IndexEntry, Volume
from .lone_flips import without_lone_flips
from .store import Store
from .tree import Tree
from .volumes import FoundVolume, Member

Shifts = tuple[tuple[int, int], ...]

_NO_VOLUME = Volume(0, 0, 0, b"")
_MOST_KEPT = 256 << 20
_MOST_PADDING = 2 << 30  # more than the largest file that can be rebuilt asks for


def volume_menders(
    sources: Sources, wanted: Sequence[Match]
) -> Iterator[tuple[FileMender, list[Match]]]:
    for number, served in _by_volume(wanted).items():
        volume = sources.index.volumes.get(number, _NO_VOLUME)
        with sources.store.parity_of(volume) as parity:
            yield _VolumeMender(sources, volume, parity, served), served


def renew_volume(sources: Sources, volume: Volume, *, really: bool) -> bool:
    """Writes a volume's parity again, from its files as the old parity mends them.

    False if that is not enough.
    """
    store, data_rows = sources.store, sources.index.data_rows
    if volume.size - volume.used > _MOST_PADDING:  # a false size, whose zeros could take days
        return False
    with ExitStack() as writing, store.parity_of(volume) as parity:
        segments = parity.geometry.segments() if parity else ()
        shifts = _VolumeMender(sources, volume, parity, []).find_shifts(resized=True)
        content = _mended(sources.found_volume(volume, shifts), parity, segments)
        if volume_digest(content, data_rows) != volume.digest:
            return False
        if really:
            # Committed only once the old one is closed: Windows cannot replace an open file.
            out = writing.enter_context(store.new_file(content.path))
            if write_volume(out, content, data_rows, no_progress) != volume.digest:
                raise unsteady(content.path)
    return True


def _mended(
    found: FoundVolume, parity: RepairFile | None, segments: Iterable[Segment]
) -> MendedView:
    return MendedView(found, lambda: nullcontext(parity), segments, _MOST_KEPT)


def _by_volume(matches: Sequence[Match]) -> dict[int, list[Match]]:
    groups = defaultdict(list)
    for match in matches:
        if match.entry:
            groups[IndexEntry.of(match.entry).volume].append(match)
    return groups


def _stand_in(match: Match) -> str | None:
    """The file that is likeliest to hold the entry's bytes."""
    return match.twin or match.name or next(iter(match.candidates), None)


class Sources:
    """Which file holds each part of each volume now."""

    def __init__(self, store: Store, index: Index, tree: Tree, matches: Sequence[Match]) -> None:
        self.store, self.index, self.tree = store, index, tree
        self.by_volume = _by_volume(matches)
        # An old version may be back under any name, or much of it may live on under its own.
        former = [entry for entry in index.entries if entry.kind == FORMER]
        now = {m.entry.name: m.name for m in matches if m.entry} if former else {}
        right = (m for m in matches if former and m.entry and m.content is not Content.OTHER)
        holders = {IndexEntry.of(match.entry).digest: match.name for match in right}
        self._former = defaultdict(list)
        for entry in former:
            name = holders.get(entry.digest) or now.get(entry.name) or entry.name
            if name in tree.files:
                member = Member(entry.offset, entry.size, tree.path_of(name))
                self._former[entry.volume].append(member)

    def found_volume(self, volume: Volume, shifts: dict[str, Shifts]) -> FoundVolume:
        parts = {part.offset: part for part in self._former[volume.number]}

        def trust(match: Match) -> tuple[bool, bool]:
            return bool(match.twin) or match.content is not Content.OTHER, bool(match.twin)

        # Of hard links that have come apart, the likeliest to be right goes last.
        for match in sorted(self.by_volume[volume.number], key=trust):
            if name := _stand_in(match):
                entry, path = IndexEntry.of(match.protected), self.tree.path_of(name)
                parts[entry.offset] = Member(entry.offset, entry.size, path, shifts.get(name, ()))
        return FoundVolume(self.store.volume_path(volume.number), volume, parts.values())


class _VolumeMender(FileMender):
    def __init__(
        self, sources: Sources, volume: Volume, parity: RepairFile | None, served: list[Match]
    ) -> None:
        self._sources, self._volume, self._parity = sources, volume, parity
        self._entries = [IndexEntry.of(match.protected) for match in served]
        self._shifts: dict[str, Shifts] = {}  # by the file's name

    def cells(self, entry: Entry) -> ExpectedCells:
        if not (parity := self._parity):
            return ExpectedCells(1, 0, 0, lambda first, end: [])
        size, own = parity.geometry.cell_size, IndexEntry.of(entry)
        first, end = -(-own.offset // size), (own.offset + own.size) // size
        count, start = max(0, end - first), first * size - own.offset
        return ExpectedCells(
            size, count, start, lambda a, b: parity.crcs_in_order(first + a, first + b)
        )

    def restore(self, match: Match, file: Medium | None, *, in_place: bool = True) -> Restoration:
        entry, (mended, bad_by_name) = IndexEntry.of(match.protected), self._mended
        right, bad = Slice(mended, entry.offset, entry.size), bad_by_name[entry.name]
        shifts = self._shifts.get(match.name or "", ())
        may_be_flips = bad and file and file.size == entry.size and not shifts
        parity = self._parity if may_be_flips else None
        if parity and (better := without_lone_flips(mended, parity, entry, bad)):
            right, bad = better, ()
        return KnownContent(right, entry.digest, file, bad, shifts, in_place=in_place)

    @cached_property
    def _mended(self) -> tuple[MendedView, dict[str, tuple[Range, ...]]]:
        """The mended volume, and each file's bad ranges.

        It tries again if bytes turn out to have moved within some file.
        """
        self.find_shifts(resized=True)
        mended, bad = self._attempt()
        before = dict(self._shifts)
        if any(bad.values()) and self.find_shifts(resized=False) != before:
            mended, bad = self._attempt()
        return mended, bad

    def _attempt(self) -> tuple[MendedView, dict[str, tuple[Range, ...]]]:
        segments = _segments_holding(self._parity, self._entries) if self._parity else []
        found = self._sources.found_volume(self._volume, self._shifts)
        mended, bad = _mended(found, self._parity, segments), {}
        for name, _, size, *_, offset, digest in self._entries:
            is_right = Slice(mended, offset, size).digest() == digest
            bad[name] = () if is_right else tuple(mended.bad_within(offset, size) or [(0, size)])
        return mended, bad

    def find_shifts(self, *, resized: bool) -> dict[str, Shifts]:
        """Looks for inserted or dropped bytes: with `resized` in files that changed only their
        size, and else in the rest.

        It takes the whole volume, or a verdict would depend on which files were asked about.
        """
        tree = self._sources.tree
        for match in self._sources.by_volume[self._volume.number]:
            name, entry = _stand_in(match), match.protected
            if not name or match.twin or match.unfinished or match.content is not Content.OTHER:
                continue
            file = tree.files[name]
            mtime = compare(file.mtime_ns, entry.mtime_ns, self._sources.store.written_at)
            if resized == (file.size != entry.size and mtime is Mtime.SAME):
                with suppress(OSError, ProtectionError), Medium(tree.path_of(name)) as medium:
                    if shifts := find_shifts(medium, self.cells(entry), medium.size - entry.size):
                        self._shifts[name] = tuple(shifts)
        return self._shifts


def _segments_holding(parity: RepairFile, entries: list[IndexEntry]) -> list[Segment]:
    geometry, segments = parity.geometry, {}
    for start, end in merged((entry.offset, entry.offset + entry.size) for entry in entries):
        for group in range(geometry.group_at(start), geometry.group_at(end - 1) + 1):
            for segment in geometry.group(group):
                extent = segment.extent
                within = (start - extent.start) % extent.stride
                if within < extent.width or within + end - start > extent.stride:
                    segments[segment.number] = segment
    return [segments[number] for number in sorted(segments)]
