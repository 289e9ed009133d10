"""Makes a repair file."""

from __future__ import annotations

import errno
import time
from collections.abc import Callable

from .._backends import get_backend
from .._files.replacement import Replacement
from .geometry import COLUMNS, HEADER_SIZE, LARGEST_FILE, PARITY_ROWS, Geometry, Segment
from .medium import Medium
from .metadata import VERSION, Header, name_hash, new_digest, table_to_bytes
from .report import ProtectionError
from .rows import map_segments, scan
from .sidecar import SUFFIX

_CLOCK_TICK_NS = 20_000_000


def write_sidecar(
    file: Medium, progress: Callable[[int], None], proved: list[bytes | None] | None = None
) -> None:
    """With `proved`, the digests that the segments must have, or nothing is replaced."""
    mtime_ns = file.status.st_mtime_ns
    if file.size > LARGEST_FILE or not -(1 << 63) <= mtime_ns < 1 << 63:
        raise ProtectionError(f"{file.path}: the limits are 64 TiB, and an mtime before 2262")
    # An edit in the same tick of the clock as the last one would keep the mtime, and pass for rot.
    if 0 <= (age := time.time_ns() - mtime_ns) < _CLOCK_TICK_NS:
        time.sleep((_CLOCK_TICK_NS - age) / 1e9)
    header, geometry = (
        Header(VERSION, file.size, mtime_ns, name_hash(file.path)),
        Geometry(file.size),
    )
    with file.companion(SUFFIX) as out:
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
    progress: Callable[[int], None],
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
