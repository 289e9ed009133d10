"""Reads the journal that an interrupted repair of release 0.1 left.

Writing changed the mtime, so that repair looks like an edit. The journal tells the two apart: it
holds the CRC that each cell had at the start, and a repair only took a cell from that to the right
one.
"""

from __future__ import annotations

import os
import struct

from ..._backends import get_backend
from ..._files import platform
from ..disk.medium import Medium, starts_with
from ..parity.geometry import HEADER_SIZE, Segment
from ..parity.metadata import MAGIC, Header
from ..parity.repair_file import RepairFile
from ..parity.rows import read_data
from . import names

_START = struct.Struct(f"<{HEADER_SIZE}sqQ")


def remove(path: str) -> None:
    if starts_with(path + names.JOURNAL, MAGIC):
        platform.remove(path + names.JOURNAL)


def exists(path: str, header: Header) -> bool:
    path += names.JOURNAL
    return os.path.isfile(path) and starts_with(path, header.to_bytes())


def mtime_to_put_back(file: Medium, repair_file: RepairFile, damaged: list[Segment]) -> int | None:
    """None unless the journal explains the file's size, and each cell of its damaged segments."""
    with Medium(file.path + names.JOURNAL) as journal:
        _, mtime_ns, size = _START.unpack(journal.read(_START.size, 0))
        least, most = sorted((size, repair_file.header.size))
        if not least <= file.size <= most:
            return None
        for segment in damaged:
            rows = memoryview(bytearray(segment.data_rows * segment.row_size))
            read_data(file, segment, rows, 0)
            found = get_backend().parity.crc_cells(rows, segment.cell_size)
            place = _START.size + 4 * (segment.extent.start // segment.cell_size)
            before = struct.unpack(f"<{len(found)}I", journal.read(4 * len(found), place))
            cells = zip(found, before, repair_file.table(segment).crcs, strict=False)
            if not all(crc == old or right in (crc, None) for crc, old, right in cells):
                return None
    return int(mtime_ns)
