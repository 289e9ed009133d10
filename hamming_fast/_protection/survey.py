"""Compares a file with its repair file, writing to neither."""

from __future__ import annotations

from typing import NamedTuple

from .._backends import get_backend
from .._backends.mending_protocols import DATA_ROWS, PARITY_ROWS
from .._files.progress import Progress
from .geometry import Segment
from .journal import Journal
from .medium import Medium
from .metadata import Table, new_digest
from .rows import map_segments, scan
from .sidecar import Sidecar


class _Findings(NamedTuple):
    digest: bytes  # of what was read
    protected_digest: bytes | None
    intact: bool
    sidecar_intact: bool
    explained: bool  # by the journal


class Survey:
    """Progress counts the intact segments. The damaged ones are for whoever mends them to count."""

    def __init__(
        self, file: Medium, sidecar: Sidecar, progress: Progress, journal: Journal | None = None
    ) -> None:
        self._file, self._sidecar, self._progress, self._journal = file, sidecar, progress, journal
        geometry = sidecar.geometry
        findings = map_segments(geometry, self._examine)
        file.check_unchanged("read")

        self.digests = [found.digest for found in findings]
        self.protected_digests = [found.protected_digest for found in findings]
        self.damaged = [geometry.segment(i) for i, found in enumerate(findings) if not found.intact]
        self.sidecar_damaged = sidecar.frame_damaged or not all(f.sidecar_intact for f in findings)
        self.differs = bool(self.damaged) or file.size != geometry.size
        self.explained_by_journal = bool(
            journal and journal.explains_size(file.size) and all(f.explained for f in findings)
        )

    def _examine(self, segment: Segment) -> _Findings:
        digest, table = new_digest(segment), self._sidecar.table(segment)
        readable = True
        for _, _, data, lost in scan(self._file, segment):
            digest.update(data)
            readable &= not lost
        intact = explained = readable and digest.digest() == table.digest
        if intact:
            self._progress(segment.end - segment.start)
        elif self._journal:
            explained = self._journal.explains(segment, cell_crcs(self._file, segment), table.crcs)
        sidecar_intact = is_undamaged(self._sidecar, segment, table)
        return _Findings(digest.digest(), table.digest, intact, sidecar_intact, explained)


def cell_crcs(file: Medium, segment: Segment) -> list[int]:
    crc_cells = get_backend().parity.crc_cells
    return [
        crc for _, rows, _, _ in scan(file, segment) for crc in crc_cells(rows, segment.cell_size)
    ]


def is_undamaged(sidecar: Sidecar, segment: Segment, table: Table) -> bool:
    crc_cells, row = get_backend().parity.crc_cells, memoryview(bytearray(segment.row_size))
    for i in range(PARITY_ROWS):
        first = (DATA_ROWS + i) * segment.stripes
        if not sidecar.read_parity(segment, row, i * segment.row_size):
            return False
        if crc_cells(row, segment.cell_size) != table.crcs[first : first + segment.stripes]:
            return False
    return not table.damaged
