"""Finds the repair files that renamed files have left behind."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from .._files.progress import no_progress
from . import names
from .geometry import Geometry
from .medium import Medium
from .mtimes import Mtime, compare
from .pairing import is_rotten_version, read_cell, sampled_cells
from .report import ProtectionError
from .sidecar import Sidecar
from .survey import Survey

# These keep the search linear among thousands of files of one size or one mtime.
_MOST_CANDIDATES, _CELLS_IN_INDEX = 8, 4


class Rename(NamedTuple):
    old_path: str
    is_intact: bool

    @property
    def repair_file(self) -> str:
        return names.repair_file(self.old_path)


class _Loose(NamedTuple):
    """A repair file that does not describe the file of its name."""

    old_path: str
    size: int
    mtime_ns: int
    protected_at: int
    is_orphan: bool


def loose_repair_file(path: str) -> _Loose | None:
    with suppress(OSError, ProtectionError), Medium(names.repair_file(path)) as medium:
        sidecar, status = Sidecar(medium), os.stat(path) if os.path.isfile(path) else None
        size, mtime_ns = sidecar.header.size, sidecar.header.mtime_ns
        if (
            not status
            or sidecar.compare_mtime(status.st_mtime_ns) is not Mtime.SAME
            or (status.st_size != size)
        ):
            return _Loose(path, size, mtime_ns, medium.status.st_mtime_ns, status is None)
    return None


def find_renames(paths: list[str], more_missing: list[str]) -> dict[str, Rename]:
    """For those of the paths that hold another path's protected content, even if rotten."""
    loose = {path: found for path in {*paths, *more_missing} if (found := loose_repair_file(path))}
    index, renames = _Index(sorted(loose.values())), {}
    for path in paths if loose else []:
        place = names.repair_file(path)
        if path in loose or not os.path.lexists(place):
            with suppress(OSError, ProtectionError), Medium(path) as file:
                candidates = index.candidates(file, has_own=path in loose)
                if rename := _best_match(file, candidates):
                    renames[path] = rename
    return renames


def _best_match(file: Medium, candidates: list[_Loose]) -> Rename | None:
    rotten = None
    for candidate in candidates:
        with Medium(names.repair_file(candidate.old_path)) as medium:
            sidecar = Sidecar(medium)
            if file.size == candidate.size and not Survey(file, sidecar, no_progress).differs:
                return Rename(candidate.old_path, True)
            if not rotten and is_rotten_version(file, sidecar):
                rotten = Rename(candidate.old_path, False)
    return rotten


class _Index:
    def __init__(self, loose: list[_Loose]) -> None:
        self._by_size: defaultdict[int, list[_Loose]] = defaultdict(list)
        self._by_mtime: defaultdict[int, list[_Loose]] = defaultdict(list)
        self._by_cell: dict[int, defaultdict[tuple[int, int, int | None], list[_Loose]]] = {}
        for each in loose:
            self._by_size[each.size].append(each)
            self._by_mtime[each.mtime_ns].append(each)

    def candidates(self, file: Medium, *, has_own: bool) -> list[_Loose]:
        """A rename keeps the mtime. Only a new name with an orphan's very content may lack it."""
        mtime_ns = file.status.st_mtime_ns

        def is_plausible(each: _Loose) -> bool:
            if compare(mtime_ns, each.mtime_ns, each.protected_at) is Mtime.SAME:
                return each.old_path != file.path and each.size >= file.size
            return each.is_orphan and not has_own and each.size == file.size > 0

        groups = [*self._of_same_size(file), self._by_mtime[mtime_ns]]
        found = (each for group in groups for each in group[:_MOST_CANDIDATES])
        plausible = list(dict.fromkeys(filter(is_plausible, found)))
        # Its own repair file has the first claim on a file that has only lost its end.
        if has_own and any(each.old_path == file.path for each in self._by_mtime[mtime_ns]):
            plausible = [each for each in plausible if each.size == file.size]
        return sorted(plausible, key=lambda each: not each.is_orphan)

    def _of_same_size(self, file: Medium) -> Iterator[list[_Loose]]:
        group = self._by_size[file.size]
        if len(group) <= _MOST_CANDIDATES or not file.size:
            yield group
            return
        if file.size not in self._by_cell:
            by_cell = self._by_cell.setdefault(file.size, defaultdict(list))
            for each in group:
                with Medium(names.repair_file(each.old_path)) as medium:
                    sidecar = Sidecar(medium)
                    for segment, cells in sampled_cells(sidecar.geometry, _CELLS_IN_INDEX):
                        crcs = sidecar.table(segment).crcs
                        for cell in cells:
                            by_cell[segment.number, cell, crcs[cell]].append(each)
        for segment, cells in sampled_cells(Geometry(file.size), _CELLS_IN_INDEX):
            for cell in cells:
                crc = read_cell(file, segment, cell)[1]
                yield self._by_cell[file.size][segment.number, cell, crc]
