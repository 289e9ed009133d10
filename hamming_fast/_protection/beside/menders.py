"""Mends a file from its repair file, a segment at a time, so that any size fits in memory."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, starmap

from ..._files.progress import no_progress
from ..._mending.ranges import Range
from ..disk.medium import FileByPath, Medium
from ..disk.mtimes import Mtime, compare
from ..disk.readable import InMemory, Readable, Slice
from ..errors import ProtectionError, UselessRepairFile, unsteady
from ..likeness import Likeness, likeness
from ..model import Entry, Match
from ..parity.alignment import ExpectedCells, cells_of, sample, sampled_crcs, without_shifts
from ..parity.geometry import Geometry
from ..parity.mended_view import MendedView
from ..parity.mending import DamageTotals, Mended, are_mendable, mend_segments
from ..parity.repair_file import RepairFile
from ..parity.survey import Survey
from ..restoration import KnownContent, Restoration
from ..storage import FileMender
from ..undo.record import Patch, Span
from . import names
from .surveys import BesideEntry, Surveys

_MOST_KEPT = 64 << 20
_CELLS_IN_INDEX, _CRCS_AT_ONCE = 4, 1 << 18


class BesideMender(FileMender):
    def __init__(self, surveys: Surveys) -> None:
        self._surveys = surveys

    def cells(self, entry: Entry) -> ExpectedCells:
        return _cells(BesideEntry.of(entry))

    def restore(self, match: Match, file: Medium | None, *, in_place: bool = True) -> Restoration:
        entry, surveys = BesideEntry.of(match.protected), self._surveys
        if match.twin:
            right = Slice(FileByPath(match.twin), 0, entry.size)
            digest = right.digest()
            found = surveys.digest_of(match.twin, entry, afresh=False)
            if found == surveys.protected_digest(entry):
                return KnownContent(right, digest, file)
        if file is None:
            return _from_parity_alone(entry)
        key = entry.name, file.path
        signature, kept = surveys.restorations.get(key, ((), None))
        if kept and signature == file.signature:
            return kept
        if not (in_place or surveys.request.force or match.is_moved):
            check_belongs(file, match, surveys)
        keeps = surveys.request.command == "repair" and in_place
        room = _MOST_KEPT - surveys.kept_bytes if keeps else 0
        restoration = _BySegments(file, entry, surveys.of(file, entry), in_place, room)
        if in_place:
            surveys.restorations[key] = file.signature, restoration
            surveys.kept_bytes += restoration.kept_bytes
        return restoration


def _from_parity_alone(entry: BesideEntry) -> Restoration:
    nothing = InMemory(entry.name, b"")
    if not (entry.header and entry.can_rebuild_its_file):
        return KnownContent(Slice(nothing, 0, entry.size), b"", None, ((0, entry.size),))
    segments = Geometry(entry.size, entry.header.shape).segments()
    mended = MendedView(nothing, entry.repair_file, segments, _MOST_KEPT)
    right = Slice(mended, 0, entry.size)
    return KnownContent(right, b"" if mended.bad else right.digest(), None, tuple(mended.bad))


class _BySegments(Restoration):
    def __init__(
        self, file: Readable, entry: BesideEntry, survey: Survey, in_place: bool, room: int
    ) -> None:
        """It keeps the undo record's entries if they fit in `room` bytes, or else mends again."""
        self._entry, self._survey, self.size = entry, survey, entry.size
        self.parity_damaged, self._in_place = survey.repair_file_damaged, in_place
        with entry.repair_file() as repair_file:
            damage = self._mend(file, repair_file, room, may_realign=True)
            damage = damage or self._mend(file, repair_file, room)
        assert damage
        self.bad, self.damaged_bytes = tuple(damage.bad), damage.size
        self.has_changes = not self.bad or damage.first_proved < damage.reach
        if self.bad and in_place:
            self.size = max(file.size, damage.reach)

    def _mend(
        self, file: Readable, repair_file: RepairFile, room: int, may_realign: bool = False
    ) -> DamageTotals | None:
        """None if it turns out that bytes have moved, and that mending must start again."""
        source = self.source(file)
        damage = DamageTotals(source.size if self._in_place else self._entry.size, self._entry.size)
        self._kept: dict[int, tuple[bytes, list[Patch]]] | None = {} if room else None
        self.kept_bytes = 0
        for mended in mend_segments(source, repair_file, self._survey.damaged):
            if mended.bad and may_realign:
                if self._realign(file, repair_file):
                    return None
                may_realign = False
            damage.add(mended)
            if self._kept is not None:
                windows = list(_windows(source, mended, mended.proved))
                self._kept[mended.segment.number] = mended.digest, windows
                self.kept_bytes += sum(len(window.delta) + 200 for window in windows)
                if self.kept_bytes > room:
                    self._kept, self.kept_bytes = None, 0
        return damage

    def _realign(self, file: Readable, repair_file: RepairFile) -> bool:
        if not (view := without_shifts(file, repair_file)):
            return False
        survey = Survey(view, repair_file, no_progress)
        if not are_mendable(view, repair_file, survey.damaged):
            return False
        self._survey, self.shifts = survey, tuple(view.shifts[1:])
        return True

    def changes(self, file: Readable) -> Iterator[tuple[int, memoryview]]:
        with self._entry.repair_file() as repair_file:
            for mended in mend_segments(self.source(file), repair_file, self._survey.damaged):
                for start, end in mended.proved:
                    yield start, mended.bytes_at(start, end)

    def for_the_record(self, file: Readable, onto: Readable) -> Iterator[Span | Patch]:
        # Where bytes have moved and the file is to be written in place, every one of them changes.
        source, needs_everything = self.source(file), bool(self.shifts) and onto is file
        kept = None if needs_everything else self._kept
        damaged = {segment.number for segment in self._survey.damaged}
        with self._entry.repair_file() as repair_file:
            again = mend_segments(source, repair_file, self._survey.damaged)
            for segment in repair_file.geometry.segments():
                extent, digest = segment.extent, self._survey.digests[segment.number]
                whole = extent.in_file(0, extent.size if needs_everything else 0)
                if segment.number not in damaged:
                    yield Span(extent, digest)
                    for at, content, _ in chain.from_iterable(starmap(source.chunks, whole)):
                        yield from Patch.all_over(onto, at, content)
                elif kept is not None:
                    yield Span(extent, kept[segment.number][0] or digest)
                    yield from kept[segment.number][1]
                else:
                    mended = next(again)
                    if mended.bad and not self.bad:
                        raise unsteady(file.path)
                    yield Span(extent, mended.digest or digest)
                    yield from _windows(onto, mended, whole if needs_everything else mended.proved)


def _windows(onto: Readable, mended: Mended, ranges: Iterable[Range]) -> Iterator[Patch]:
    for start, end in ranges:
        yield from Patch.all_over(onto, start, mended.bytes_at(start, end))


def _cells(entry: BesideEntry) -> ExpectedCells:
    """The cells that the entry's file should have.

    Its CRCs are read when they are asked for, and no file stays open.
    """
    with entry.repair_file() as repair_file:
        cells = cells_of(repair_file)
    last: list[int | None] = []
    first_of_last = 0

    def crcs(first: int, end: int) -> list[int | None]:
        nonlocal last, first_of_last
        if not first_of_last <= first <= end <= first_of_last + len(last):
            with entry.repair_file() as repair_file:
                stop = min(cells.total, max(end, first + _CRCS_AT_ONCE))
                last, first_of_last = repair_file.crcs_in_order(first, stop), first
        return last[first - first_of_last : end - first_of_last]

    return cells._replace(crcs=crcs)


def check_belongs(file: Medium, match: Match, surveys: Surveys) -> None:
    """The repair file under a file's own name needs little evidence to count as its own."""
    entry = BesideEntry.of(match.protected)
    if (entry.header and entry.header.is_for(entry.name)) or entry.size == file.size == 0:
        return
    cells = _cells(entry)
    found = list(sample(file, cells))
    if (True, True) in found or sum(matches for matches, _ in found) > len(found) / 2:
        return
    mtime = compare(file.status.st_mtime_ns, entry.mtime_ns, entry.protected_at)
    if mtime is Mtime.SAME and 0 < file.size <= entry.size:
        restoration = _BySegments(file, entry, surveys.of(file, entry), True, 0)
        if likeness(file, restoration, cells) is not Likeness.NONE:
            return
    raise UselessRepairFile(
        f"{names.repair_file(entry.name)}: made for another file: neither the name nor the content "
        f"of {entry.name} fits it"
    )


def by_shared_cells(entries: Sequence[BesideEntry], paths: Sequence[str]) -> dict[str, list[str]]:
    """Entries and files of one size. A few cells of each tell which may go together."""
    index: defaultdict[tuple[int, int, int | None], list[str]] = defaultdict(list)
    shapes: dict[int, ExpectedCells] = {}
    for entry in entries:
        with suppress(OSError, ProtectionError):
            cells = _cells(entry)
            shapes[cells.size] = cells
            for cell in cells.some(_CELLS_IN_INDEX):
                index[cells.size, cell, cells.crcs(cell, cell + 1)[0]].append(entry.name)
    found: defaultdict[str, list[str]] = defaultdict(list)
    for path in paths:
        with suppress(OSError, ProtectionError), Medium(path) as file:
            for cells in shapes.values():
                for cell, crc in sampled_crcs(file, cells, _CELLS_IN_INDEX):
                    # A cell that very many files share tells nothing.
                    for name in index[cells.size, cell, crc][:_CELLS_IN_INDEX]:
                        found[name].append(path)
    return {name: [path for path, _ in Counter(own).most_common()] for name, own in found.items()}
