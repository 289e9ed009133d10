"""ham_frame.h"""

from __future__ import annotations

from .._core import ffi, lib
from ..mending_protocols import Cells, Frame, Framing
from .kernels import OnKernels
from .memory import reading, writing


class NativeFraming(OnKernels, Framing):
    def frame(self, frame: Frame, first: int, cells: memoryview, stored: memoryview) -> None:
        framing, count = ffi.new("ham_framing *", frame), len(cells) // frame.cell_size
        lib.ham_frame_cells(self._kernels, framing, first, count, reading(cells), writing(stored))

    def unframe(self, frame: Frame, first: int, stored: memoryview, cells: Cells) -> None:
        framing, crcs = (
            ffi.new("ham_framing *", frame),
            ffi.from_buffer("uint32_t[]", cells.crcs, True),
        )
        outputs = writing(cells.content), crcs, writing(cells.states)
        lib.ham_unframe_cells(self._kernels, framing, first, len(crcs), reading(stored), *outputs)
