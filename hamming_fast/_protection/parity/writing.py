"""Makes a repair file."""

from __future__ import annotations

import errno
import os
from array import array
from functools import partial
from typing import NamedTuple

from ..._backends import get_backend
from ..._backends.mending_protocols import PARITY_ROWS, data_columns
from ..._files import platform
from ..._files.progress import Progress
from ..._files.replacement import Replacement
from ..disk.medium import Medium
from ..disk.mtimes import wait_out_tick
from ..disk.readable import Readable
from ..errors import ProtectionError, unsteady
from .digests import Digesting
from .geometry import HEADER_SIZE, LARGEST_FILE, Geometry, Segment, Shape
from .metadata import Header, new_digest, table_to_bytes
from .rows import Batch, sweep


class Proof(NamedTuple):
    """What the segments of the old repair file hash to."""

    shape: Shape
    digests: list[bytes | None]


def header_for(file: Medium, data_rows: int, old: Header | None = None) -> Header:
    """A header for the file as it is now.

    With the old header of the same content and redundancy, it keeps that one's version.
    """
    mtime_ns = file.status.st_mtime_ns
    check_size(file.path, file.size)
    if old and old.shape.data_rows == data_rows:
        return old.renewed(file.path, mtime_ns)
    return Header.new(file.path, file.size, mtime_ns, Shape.for_long_holes(file.size, data_rows))


def check_size(path: str, size: int) -> None:
    if size > LARGEST_FILE:
        raise ProtectionError(f"{path}: the limit is 64 TiB")


def write_repair_file(
    file: Medium, path: str, header: Header, progress: Progress, proof: Proof | None = None
) -> None:
    """Writes a file's repair file at `path`.

    With a `proof`, nothing is replaced unless the very bytes that were read fit it.
    """
    with file.companion(path) as out:
        wait_out_tick(file.status.st_mtime_ns, os.fstat(out.file.fileno()).st_mtime_ns)
        platform.flush_pages(file.fd)
        try:
            if proof and proof.shape != header.shape:
                source = Digesting(file, Geometry(header.size, proof.shape))
                write_parity(source, header, out, progress, threads=1)
                digests = source.digests()
            else:
                digests = write_parity(file, header, out, progress)
        except OSError:
            file.check_unchanged("protected")  # which is the better reason for a short read
            raise
        file.check_unchanged("protected")
        if proof and digests != proof.digests:
            raise unsteady(file.path)


def write_parity(
    file: Readable, header: Header, out: Replacement, progress: Progress, threads: int = 0
) -> list[bytes]:
    """Returns the segments' digests."""
    geometry = Geometry(header.size, header.shape)
    writer_for = partial(_SegmentWriter, file.path, header, out, progress)
    digests = sweep(file, geometry, writer_for, threads)
    for offset in (0, geometry.repair_file_size - HEADER_SIZE):
        out.write_at(header.to_bytes(), offset)
    return digests


class _SegmentWriter:
    def __init__(
        self, path: str, header: Header, out: Replacement, progress: Progress, segment: Segment
    ) -> None:
        self._path, self._header, self._out, self._progress = path, header, out, progress
        self._segment, self._digest, self._jobs = segment, new_digest(segment), get_backend().parity
        self._parity = get_backend().memory.scratch(PARITY_ROWS * segment.row_size)
        self._crcs = array("I")

    def add(self, batch: Batch) -> None:
        if batch.lost:
            raise OSError(errno.EIO, f"cannot read offset {batch.lost[0][0]}", self._path)
        self._digest.update(batch.data)
        self._crcs.fromlist(self._jobs.crc_cells(batch.rows, self._segment.cell_size))
        columns = data_columns(self._segment.data_rows)[batch.which]
        self._jobs.add_rows(batch.rows, columns, self._parity)
        self._progress(len(batch.data))

    def finish(self) -> bytes:
        segment, digest = self._segment, self._digest.digest()
        self._crcs.fromlist(self._jobs.crc_cells(self._parity, segment.cell_size))
        self._out.write_at(self._parity, segment.parity_at)
        table = table_to_bytes(self._header, segment, digest, self._crcs)
        for offset in segment.tables_at:
            self._out.write_at(table, offset)
        return digest
