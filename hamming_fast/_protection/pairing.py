"""Whether a repair file is the one that was made for a file."""

from __future__ import annotations

from collections.abc import Iterator

from .._backends import get_backend
from .._files.progress import no_progress
from .geometry import Geometry, Segment
from .medium import Medium
from .mender import mend_segments
from .metadata import name_hash
from .mtimes import Mtime
from .sidecar import Sidecar

_SAMPLED_SEGMENTS, _SAMPLED_CELLS = 4, 256
# Parity rebuilds any 8 cells, so a file this small can be "mended" from anything.
_TINY = 512


def sampled_cells(geometry: Geometry, most_each: int) -> Iterator[tuple[Segment, range]]:
    count = geometry.segment_count
    for segment in map(geometry.segment, range(0, count, count // _SAMPLED_SEGMENTS + 1)):
        yield segment, range(0, segment.data_cells, segment.data_cells // most_each + 1)


def read_cell(file: Medium, segment: Segment, cell: int) -> tuple[bytes, int]:
    """Its bytes, and their CRC."""
    start, end = segment.cell_range(cell)
    content = file.read(end - start, start).ljust(segment.cell_size, b"\0")
    return content, get_backend().parity.crc_cells(memoryview(content), len(content))[0]


def _matching_cells(file: Medium, sidecar: Sidecar) -> Iterator[tuple[bool, bool]]:
    """For a sample: whether the cell matches, and whether unrelated files are unlikely to."""
    for segment, cells in sampled_cells(sidecar.geometry, _SAMPLED_CELLS):
        crcs = sidecar.table(segment).crcs
        for cell in cells:
            content, crc = read_cell(file, segment, cell)
            yield crc == crcs[cell], content != content[:1] * len(content)


def belongs(file: Medium, sidecar: Sidecar) -> bool:
    """For the repair file under the file's own name, which needs little evidence."""
    if sidecar.header.name_hash == name_hash(file.path) or sidecar.header.size == file.size == 0:
        return True
    sample = []
    for matches, is_telling in _matching_cells(file, sidecar):
        if matches and is_telling:
            return True
        sample.append(matches)
    return sum(sample) > len(sample) / 2 or is_rotten_version(file, sidecar)


def is_rotten_version(file: Medium, sidecar: Sidecar) -> bool:
    """It has the mtime, and is mendable or mostly the same."""
    size = sidecar.header.size
    if (
        sidecar.compare_mtime(file.status.st_mtime_ns) is not Mtime.SAME
        or not 0 < file.size <= size
    ):
        return False
    for _, mended in mend_segments(file, sidecar, sidecar.geometry.segments(), no_progress):
        if mended.bad:
            telling = [matches for matches, tells in _matching_cells(file, sidecar) if tells]
            return sum(telling) > len(telling) / 2
        if size <= _TINY:
            pairs = zip(mended.data, file.read(size, 0), strict=True)
            return sum((right ^ found).bit_count() for right, found in pairs) <= max(1, size // 2)
    return True
