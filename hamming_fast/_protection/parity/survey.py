"""Compares a file with its repair file, writing to neither."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from ..._backends import get_backend
from ..._backends.mending_protocols import PARITY_ROWS
from ..._buffers import read_buffer
from ..._files.progress import Progress
from ..disk.readable import Readable
from .geometry import Segment
from .metadata import CrcTable, new_digest
from .repair_file import RepairFile
from .rows import Batch, sweep


class _Findings(NamedTuple):
    digest: bytes  # of what was read
    protected_digest: bytes | None
    is_readable: bool
    intact: bool
    repair_file_intact: bool


class Survey:
    def __init__(self, file: Readable, repair_file: RepairFile, progress: Progress) -> None:
        geometry = repair_file.geometry
        findings = sweep(file, geometry, partial(_SegmentChecker, repair_file, progress))
        self.digests = [found.digest for found in findings]
        self.is_readable = all(found.is_readable for found in findings)
        self.protected_digests = [found.protected_digest for found in findings]
        self.damaged = [geometry.segment(i) for i, found in enumerate(findings) if not found.intact]
        is_sound = not repair_file.frame_damaged and all(f.repair_file_intact for f in findings)
        self.repair_file_damaged = not is_sound
        self.differs = bool(self.damaged) or file.size != geometry.size


class _SegmentChecker:
    def __init__(self, repair_file: RepairFile, progress: Progress, segment: Segment) -> None:
        self._repair_file, self._progress, self._segment = repair_file, progress, segment
        self._digest, self._is_readable = new_digest(segment), True

    def add(self, batch: Batch) -> None:
        self._digest.update(batch.data)
        self._is_readable &= not batch.lost

    def finish(self) -> _Findings:
        segment, digest = self._segment, self._digest.digest()
        table = self._repair_file.table(segment)
        intact = self._is_readable and digest == table.digest
        self._progress(segment.extent.size)
        repair_file_intact = is_undamaged(self._repair_file, segment, table)
        return _Findings(digest, table.digest, self._is_readable, intact, repair_file_intact)


def is_undamaged(repair_file: RepairFile, segment: Segment, table: CrcTable) -> bool:
    crc_cells, row = get_backend().parity.crc_cells, read_buffer(segment.row_size)
    for i in range(PARITY_ROWS):
        first = (segment.data_rows + i) * segment.stripes
        if not repair_file.read_parity(segment, row, i * segment.row_size):
            return False
        if crc_cells(row, segment.cell_size) != table.crcs[first : first + segment.stripes]:
            return False
    return not table.damaged
