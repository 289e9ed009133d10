"""Compares a file with its repair file, writing to neither, and tells rot from an edit."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from .._backends import get_backend
from .geometry import DATA_ROWS, PARITY_ROWS, Segment
from .journal import NewJournal, OldJournal
from .medium import Medium
from .metadata import new_digest
from .rows import map_segments, scan
from .sidecar import Sidecar

# Archives and other file systems keep less than nanoseconds; FAT keeps two seconds.
_PRECISIONS_NS = (1, 100, 10**3, 10**6, 10**7, 10**9, 2 * 10**9)


def is_same_time(now_ns: int, recorded_ns: int) -> bool:
    """Dropping digits only ever goes back in time, which an edit does not."""
    return any(now_ns == recorded_ns - recorded_ns % unit for unit in _PRECISIONS_NS)


class _Findings(NamedTuple):
    digest: bytes | None  # what the repair file holds
    intact: bool
    sidecar_intact: bool
    explained: bool  # by an interrupted repair


class Survey:
    """Progress counts the intact segments. The damaged ones are for whoever mends them to count."""

    def __init__(
        self,
        file: Medium,
        sidecar: Sidecar,
        old_journal: OldJournal | None,
        progress: Callable[[int], None],
        new_journal: NewJournal | None = None,
    ) -> None:
        self._file, self._sidecar, self._progress = file, sidecar, progress
        self._old_journal, self._new_journal = old_journal, new_journal
        header, geometry = sidecar.header, sidecar.geometry
        findings = map_segments(geometry, self._examine)
        file.check_unchanged("read")

        self.digests = [found.digest for found in findings]
        self.damaged = [geometry.segment(i) for i, found in enumerate(findings) if not found.intact]
        self.sidecar_damaged = sidecar.frame_damaged or not all(f.sidecar_intact for f in findings)
        self.differs = bool(self.damaged) or file.size != header.size
        self.mtime_ns = file.status.st_mtime_ns
        # Rot changes no mtime, and makes no file longer.
        touched = not is_same_time(self.mtime_ns, header.mtime_ns) or file.size > header.size
        self.modified = self.differs and touched
        if old_journal and all(found.explained for found in findings):
            low, high = sorted((old_journal.file_size, header.size))
            if low <= file.size <= high:
                self.modified, self.mtime_ns = False, old_journal.mtime_ns

    def _examine(self, segment: Segment) -> _Findings:
        engine, digest, table = get_backend(), new_digest(segment), self._sidecar.table(segment)
        found, readable = [], True
        for _, rows, data, lost in scan(self._file, segment):
            digest.update(data)
            found += engine.parity.crc_cells(rows, segment.cell_size)
            readable &= not lost
        intact = readable and digest.digest() == table.digest
        explained = True
        if intact:
            self._progress(segment.end - segment.start)
        else:
            if self._new_journal:
                self._new_journal.record(segment, found)
            explained = self._old_journal is not None and self._old_journal.explains(
                segment, found, table.crcs
            )
        sidecar_intact = not table.damaged and self._parity_is_intact(segment, table.crcs)
        return _Findings(table.digest, intact, sidecar_intact, explained)

    def _parity_is_intact(self, segment: Segment, crcs: list[int | None]) -> bool:
        engine, row = get_backend(), memoryview(bytearray(segment.row_size))
        for i in range(PARITY_ROWS):
            first = (DATA_ROWS + i) * segment.stripes
            if not self._sidecar.read_parity(segment, row, i * segment.row_size):
                return False
            if (
                engine.parity.crc_cells(row, segment.cell_size)
                != crcs[first : first + segment.stripes]
            ):
                return False
        return True
