"""Packs and checks a segment in pure Python, as ham_pack.h and ham_frame.h do in C."""

from __future__ import annotations

import xxhash

from ..mending_protocols import PARITY_ROWS, Cells, data_columns
from ..packing_protocol import (
    MARKER_HEAD_SIZE,
    MARKER_SIZE,
    Packing,
    SegmentCoder,
    SegmentLayout,
    digest_of,
    tags,
)
from .bits import to_bytes, to_int
from .crc import crc
from .mending import check_cells
from .parity import add_rows

_MAGIC_SIZE, _PLACE_AT, _SALT_AT = 8, 9, 28


def _marker(head: bytes, digest: bytes, place: int) -> bytes:
    marker = head[:_PLACE_AT] + bytes([place]) + head[_PLACE_AT + 1 :] + digest
    return marker + to_bytes(crc(marker[_MAGIC_SIZE:]), 4)


class PythonSegmentCoder(SegmentCoder):
    def __init__(self, layout: SegmentLayout) -> None:
        self.layout = layout

    def pack(self, marker_head: bytes, data: memoryview, stored: memoryview) -> bytes:
        layout, size, salt = self.layout, self.layout.cell_size, to_int(marker_head[_SALT_AT:])
        data, parity = data[: layout.size], memoryview(bytearray(layout.parity_size))
        add_rows(data, data_columns(layout.data_rows), parity)
        key = to_int(layout.key(salt))
        for number, tag in enumerate(tags(salt, 0, layout.cells)):
            start = number * size - layout.parity_size
            cell = parity[start:][:size] if start < 0 else data[start : start + size]
            whole = to_int(cell) ^ key | (crc(bytes(cell).ljust(size, b"\0")) ^ tag) << 8 * size
            at = layout.cell_at(number)
            stored[at : at + layout.stored_cell] = to_bytes(whole, layout.stored_cell)
        self.write_markers(marker_head, data_hash := xxhash.xxh3_128_digest(data), stored)
        return data_hash

    def write_markers(self, marker_head: bytes, data_hash: bytes, stored: memoryview) -> None:
        digest = digest_of(marker_head, data_hash)
        for place in self.layout.places:
            at = self.layout.marker_at(place)
            stored[at : at + MARKER_SIZE] = _marker(marker_head, digest, place)

    def unpack_in_place(
        self, marker: bytes | memoryview, stored: memoryview, data: memoryview
    ) -> int | None:
        """It mends nothing, so that the search for markers and cells is a check on the C."""
        return 0 if stored[:MARKER_SIZE] == marker and self._unpack_if_clean(stored, data) else None

    def _unpack_if_clean(self, stored: memoryview, data: memoryview) -> bool:
        layout, size = self.layout, self.layout.cell_size
        head = bytes(stored[:MARKER_HEAD_SIZE])
        digest, salt = bytes(stored[len(head) : MARKER_SIZE - 4]), to_int(head[_SALT_AT:])
        for place in layout.places:
            if stored[layout.marker_at(place) :][:MARKER_SIZE] != _marker(head, digest, place):
                return False
        key, data = to_int(layout.key(salt)), data[: layout.size]
        for number, tag in enumerate(tags(salt, 0, layout.cells)):
            cell, tagged_crc = self._cell(stored, layout.cell_at(number), key)
            if crc(cell) != tagged_crc ^ tag:
                return False
            if (start := (number - PARITY_ROWS * layout.stripes) * size) >= 0:
                wanted = data[start : start + size]
                wanted[:] = cell[: len(wanted)]
        return digest == digest_of(head, xxhash.xxh3_128_digest(data))

    def unframe(self, salt: int, first: int, stored: memoryview, cells: Cells) -> None:
        size, key = self.layout.cell_size, to_int(self.layout.key(salt))
        for i, tag in enumerate(tags(salt, first, len(cells.crcs))):
            cell, tagged_crc = self._cell(stored, i * self.layout.stored_cell, key)
            cells.content[i * size : (i + 1) * size], cells.crcs[i] = cell, tagged_crc ^ tag
        check_cells(cells)

    def _cell(self, stored: memoryview, at: int, key: int) -> tuple[bytes, int]:
        size = self.layout.cell_size
        cell = to_bytes(to_int(stored[at : at + size]) ^ key, size)
        return cell, to_int(stored[at + size : at + size + 4])


class PythonPacking(Packing):
    def coder(self, layout: SegmentLayout) -> SegmentCoder:
        return PythonSegmentCoder(layout)
