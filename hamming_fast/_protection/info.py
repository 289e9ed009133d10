"""How well files are covered, going by the headers of repair files and the index of a store."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import NamedTuple

from .._backends.mending_protocols import PARITY_ROWS
from .._files.replacement import stat_or_none
from .archive.cover import longest_hole, too_big
from .archive.index import FILE, FORMER, Index
from .archive.location import STORE_NAME, Location, is_a_store
from .archive.place import ArchivePlace
from .archive.store import Store
from .archive.tree import with_its_folders
from .beside import names
from .beside.place import BesidePlace
from .beside.surveys import BesideEntry
from .disk.walk import Walker
from .errors import LostIndex, ProtectionError
from .locate import places_for
from .parity.geometry import Geometry, Shape


class Exposed(NamedTuple):
    """A file that could not be rebuilt if it were lost."""

    path: str
    size: int
    data_rows: int  # the redundancy that would do


class Cover(NamedTuple):
    path: str
    store: str | None  # None for a file with a repair file
    files: int
    data_rows: int
    data_bytes: int
    parity_bytes: int
    longest_hole: int
    exposed: list[Exposed]
    notes: list[str]


def covers(path: str, store: str | None) -> Iterator[Cover | OSError | ProtectionError]:
    """One for each archive and repair file that a path leads to, or the reason why there is none.

    A file that is not protected gives nothing.
    """
    if is_a_store(path):
        above, name = os.path.split(os.path.abspath(path))
        # A copy of a store that lay in its folder cannot say which that was.
        folder = _index_of(Store(path), path).folder or (above if name == STORE_NAME else "")
        location = Location(folder, os.path.realpath(path))
        yield from _of_an_archive(ArchivePlace(location, folder, [""], Walker([])))
        return
    for place in places_for([path], Walker([]), store):
        if isinstance(place, BesidePlace):
            yield from _of_repair_files(place)
        elif isinstance(place, ArchivePlace):
            try:
                yield from _of_an_archive(place)
            except (OSError, ProtectionError) as error:
                yield error


def _of_repair_files(place: BesidePlace) -> Iterator[Cover | OSError | ProtectionError]:
    for path, _, error in place.listing.all:
        try:
            if error:
                raise error
            if os.path.lexists(names.repair_file(path)):
                yield _of_a_repair_file(BesideEntry.read(path))
        except (OSError, ProtectionError) as refusal:
            yield refusal


def _of_a_repair_file(entry: BesideEntry) -> Cover:
    assert entry.header
    path, size, notes = entry.name, entry.size, []
    parity_bytes = os.path.getsize(names.repair_file(path))
    if parity_bytes != Geometry(size, entry.header.shape).repair_file_size:
        notes.append("its repair file has the wrong size, so it survives less: run verify")
    if not (status := stat_or_none(path)) or status.st_size != size:
        notes.append("the file is gone, or no longer has the size that was protected: run verify")
    exposed = [] if entry.can_rebuild_its_file else [Exposed(path, size, PARITY_ROWS)]
    sizes = size, parity_bytes, min(size, entry.longest_hole)
    return Cover(path, None, 1, entry.data_rows, *sizes, exposed, notes)


def _index_of(store: Store, shown: str) -> Index:
    """It takes no lock, since an update replaces the index in one step."""
    if not Store.exists(store.path):
        raise ProtectionError(f"{shown}: no store here; check that its disk is mounted")
    if (index := store.load()) is None:
        raise LostIndex(f"{shown}: it has no index")
    return index


def _of_an_archive(place: ArchivePlace) -> Iterator[Cover]:
    """For a part of an archive, the parity is that of the volumes which hold that part."""
    store, asked, advisor = Store(place.location.store), set(place.names), place.advisor
    index = _index_of(store, advisor.store)
    files = [entry for entry in index.entries if entry.kind == FILE]
    if "" not in asked:
        files = [entry for entry in files if not asked.isdisjoint(with_its_folders(entry.name))]
        if not files:
            return
    data_in: dict[int, int] = {}  # by volume
    for volume, _, size in {(entry.volume, entry.offset, entry.size) for entry in files}:
        data_in[volume] = data_in.get(volume, 0) + size
    data_bytes = sum(data_in.values())
    lost = {n for n in data_in if n and not os.path.exists(store.volume_path(n))}
    holes = ((0 if n in lost else longest_hole(index, n), size) for n, size in data_in.items())
    # A volume that could lose all of those files sets no limit.
    hole = min((longest for longest, size in holes if longest < size), default=data_bytes)
    large = {e: index.data_rows for e in files if e.volume in lost} | too_big(index)
    exposed = [Exposed(advisor.path_of(e.name), e.size, large[e]) for e in files if e in large]
    parity_bytes, notes = _parity_of(store, index, data_in.keys() - {0})
    paths = (advisor.path_of(entry.name) for entry in files)
    if files and advisor.folder and not any(map(os.path.lexists, paths)):
        notes.append("the protected files are gone, or this is the store of another folder")
    sizes = data_bytes, parity_bytes, hole
    shown = (advisor.folder or advisor.store) if "" in asked else min(place.named)
    yield Cover(shown, advisor.store, len(files), index.data_rows, *sizes, sorted(exposed), notes)


def _parity_of(store: Store, index: Index, numbers: set[int]) -> tuple[int, list[str]]:
    """The size of some volumes' repair files, and what is known to weaken them."""
    parity_bytes, is_whole, notes = 0, not store.is_half_copied, []
    for number in numbers:
        size, status = index.volumes[number].size, stat_or_none(store.volume_path(number))
        found = status.st_size if status else 0
        expected = Geometry(size, Shape.for_long_holes(size, index.data_rows)).repair_file_size
        parity_bytes, is_whole = parity_bytes + found, is_whole and found == expected
    if not is_whole:
        notes.append("some of its parity is missing, so it survives less: run verify")
    if former := sum(e.size for e in index.entries if e.kind == FORMER and e.volume in numbers):
        notes.append(
            f"its parity still covers {former} bytes of edited or pruned files, which count as a "
            "hole until its damaged or missing files are seen to: run verify"
        )
    return parity_bytes, notes
