"""The stored cells of ham_frame.h."""

from __future__ import annotations

from ..mending_protocols import Cells, Frame, Framing
from .bits import to_bytes, to_int
from .crc import crc
from .mending import check_cells


def _key(frame: Frame) -> int:
    return to_int((to_bytes(frame.key, 8) * (frame.cell_size // 8 + 1))[: frame.cell_size])


class PythonFraming(Framing):
    def frame(self, frame: Frame, first: int, cells: memoryview, stored: memoryview) -> None:
        size, key = frame.cell_size, _key(frame)
        for i, tag in enumerate(frame.tags(first, len(cells) // size)):
            cell = cells[i * size : (i + 1) * size]
            whole = to_int(cell) ^ key | (crc(cell) ^ tag) << 8 * size
            stored[i * (size + 4) : (i + 1) * (size + 4)] = to_bytes(whole, size + 4)

    def unframe(self, frame: Frame, first: int, stored: memoryview, cells: Cells) -> None:
        size, key = frame.cell_size, _key(frame)
        for i, tag in enumerate(frame.tags(first, len(cells.crcs))):
            cell = stored[i * (size + 4) : (i + 1) * (size + 4)]
            cells.content[i * size : (i + 1) * size] = to_bytes(to_int(cell[:size]) ^ key, size)
            cells.crcs[i] = to_int(cell[size:]) ^ tag
        check_cells(cells)
