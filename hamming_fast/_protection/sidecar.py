"""Reads a repair file, trusting nothing in it that a checksum does not vouch for."""

from __future__ import annotations

from .._backends import get_backend
from .geometry import HEADER_SIZE, LARGEST_FILE, Geometry, Segment
from .medium import Medium
from .metadata import MAGIC, VERSION, Header, Table, name_hash, parse_header, parse_table
from .report import ProtectionError

SUFFIX = ".ham"

_SAMPLED_SEGMENTS, _SAMPLED_CELLS = 4, 256


def has_magic(path: str) -> bool:
    """Tells a repair file from another file whose name ends the same way."""
    try:
        with Medium(path) as medium:
            return MAGIC in (medium.read(len(MAGIC), at) for at in (0, medium.size - HEADER_SIZE))
    except (OSError, ProtectionError):
        return False


class Sidecar:
    def __init__(self, medium: Medium) -> None:
        self._medium = medium
        stored = [medium.read(HEADER_SIZE, at) for at in (0, medium.size - HEADER_SIZE)]
        front, back = map(parse_header, stored)
        self.header = self._accept(front or back)
        self.geometry = Geometry(self.header.size)
        if medium.size < self.geometry.parity_at:
            raise self._refusal(
                f"cut short, or its sizes are absurd: {medium.size} bytes cannot describe a file "
                f"of {self.header.size}"
            )
        surplus = medium.size - self.geometry.sidecar_size
        # If its start was cut away, all the rest is still in place counting from the end.
        self._shift = 0 if front else surplus
        self.frame_damaged = surplus != 0 or stored != [self.header.to_bytes()] * 2

    def _accept(self, header: Header | None) -> Header:
        if header is None:
            raise self._refusal("not a repair file, or both of its headers are lost")
        if header.version != VERSION:
            raise self._refusal(f"format version {header.version} needs a newer hamming-fast")
        if header.size > LARGEST_FILE:
            raise self._refusal(f"its sizes are absurd: it claims a file of {header.size} bytes")
        return header

    def _refusal(self, reason: str) -> ProtectionError:
        return ProtectionError(f"{self._medium.path}: {reason}")

    def table(self, segment: Segment) -> Table:
        stored = [
            self._medium.read(segment.table_size, at + self._shift) for at in segment.tables_at
        ]
        return parse_table(self.header, segment, stored)

    def read_parity(self, segment: Segment, buffer: memoryview, offset: int = 0) -> bool:
        """False if some of it could not be read."""
        return not self._medium.read_into(buffer, segment.parity_at + self._shift + offset)

    def check_belongs_to(self, file: Medium) -> None:
        """It does if the name is the one it was made for, or else a sample of the content fits."""
        if self.header.name_hash == name_hash(file.path) or self.header.size == file.size == 0:
            return
        engine, size = get_backend(), self.geometry.cell_size
        sampled = matched = 0
        count = self.geometry.segment_count
        for segment in map(self.geometry.segment, range(0, count, count // _SAMPLED_SEGMENTS + 1)):
            crcs = self.table(segment).crcs
            for cell in range(0, segment.data_cells, segment.data_cells // _SAMPLED_CELLS + 1):
                start, end = segment.cell_range(cell)
                content = file.read(end - start, start).ljust(size, b"\0")
                sampled += 1
                if engine.parity.crc_cells(memoryview(content), size) == [crcs[cell]]:
                    if len(set(content)) > 1:  # unrelated files may share runs of one byte
                        return
                    matched += 1
        if matched <= sampled / 2:
            raise self._refusal(
                f"made for another file: neither the name nor the content of {file.path} fits it"
            )
