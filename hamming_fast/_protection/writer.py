"""Makes a repair file."""

from __future__ import annotations

import errno
import os

from .._backends import get_backend
from .._backends.mending_protocols import COLUMNS, PARITY_ROWS
from .._files import platform
from .._files.progress import Progress
from .._files.replacement import Replacement
from .geometry import HEADER_SIZE, LARGEST_FILE, Geometry, Segment
from .medium import Medium
from .metadata import VERSION, Header, name_hash, new_digest, table_to_bytes
from .mtimes import wait_out_tick
from .report import ProtectionError
from .rows import map_segments, scan


def header_for(file: Medium) -> Header:
    mtime_ns = file.status.st_mtime_ns
    if file.size > LARGEST_FILE or not -(1 << 63) <= mtime_ns < 1 << 63:
        raise ProtectionError(f"{file.path}: the limits are 64 TiB, and an mtime before 2262")
    return Header(VERSION, file.size, mtime_ns, name_hash(file.path))


def write_sidecar(
    file: Medium,
    path: str,
    header: Header,
    progress: Progress,
    proved: list[bytes | None] | None = None,
) -> None:
    """With `proved`, the digests that the segments must have, or nothing is replaced."""
    geometry = Geometry(file.size)
    with file.companion(path) as out:
        wait_out_tick(file.status.st_mtime_ns, os.fstat(out.file.fileno()).st_mtime_ns)
        platform.flush_pages(file.fd)
        digests = map_segments(geometry, lambda s: _write_segment(file, header, s, out, progress))
        for offset in (0, geometry.sidecar_size - HEADER_SIZE):
            out.write_at(header.to_bytes(), offset)
        file.check_unchanged("protected")
        if proved is not None and digests != proved:
            raise ProtectionError(f"{file.path}: the file reads differently each time")


def _write_segment(
    file: Medium,
    header: Header,
    segment: Segment,
    out: Replacement,
    progress: Progress,
) -> bytes:
    engine, digest = get_backend(), new_digest(segment)
    parity = engine.memory.scratch(PARITY_ROWS * segment.row_size)
    crcs = []
    for which, rows, data, lost in scan(file, segment):
        if lost:
            file.check_unchanged("protected")
            raise OSError(errno.EIO, f"cannot read offset {lost[0][0]}", file.path)
        digest.update(data)
        crcs += engine.parity.crc_cells(rows, segment.cell_size)
        engine.parity.add_rows(rows, COLUMNS[which], parity)
        progress(len(data))
    crcs += engine.parity.crc_cells(parity, segment.cell_size)
    out.write_at(parity, segment.parity_at)
    table = table_to_bytes(header, segment, digest.digest(), crcs)
    for offset in segment.tables_at:
        out.write_at(table, offset)
    return digest.digest()
