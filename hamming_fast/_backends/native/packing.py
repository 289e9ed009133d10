"""Binds ham_pack.h and ham_frame.h: packing and checking a segment."""

from __future__ import annotations

from .._core import ffi, lib
from ..mending_protocols import Cells
from ..packing_protocol import Packing, SegmentCoder, SegmentLayout
from .kernels import OnKernels
from .memory import reading, writing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HASH, _SIZE = ffi.typeof("uint8_t[HAM_HASH_SIZE]"), ffi.typeof("size_t *")


class NativeSegmentCoder(SegmentCoder):
    def __init__(self, kernels: Any, layout: SegmentLayout) -> None:
        self._kernels, self.layout = kernels, layout
        fields = layout.size, layout.data_rows, layout.stripes, layout.cell_size
        self._shape = ffi.new("ham_pack_layout *", fields)

    def pack(self, marker_head: bytes, data: memoryview, stored: memoryview) -> bytes:
        buffers, data_hash = (reading(data), writing(stored)), ffi.new(_HASH)
        if not lib.ham_pack_segment(self._kernels, self._shape, marker_head, *buffers, data_hash):
            raise MemoryError("no memory to pack a segment")
        result: bytes = ffi.buffer(data_hash)[:]
        return result

    def write_markers(self, marker_head: bytes, data_hash: bytes, stored: memoryview) -> None:
        lib.ham_write_markers(self._kernels, self._shape, marker_head, data_hash, writing(stored))

    def unpack_in_place(
        self, marker: bytes | memoryview, stored: memoryview, data: memoryview
    ) -> int | None:
        buffers, mended = (bytes(marker), reading(stored), writing(data)), ffi.new(_SIZE)
        is_proved = lib.ham_unpack_in_place(self._kernels, self._shape, *buffers, mended)
        return mended[0] if is_proved else None

    def unframe(self, salt: int, first: int, stored: memoryview, cells: Cells) -> None:
        framing = ffi.new("ham_framing *", (self.layout.cell_size, salt, salt >> 32))
        crcs = ffi.from_buffer("uint32_t[]", cells.crcs, True)
        outputs = writing(cells.content), crcs, writing(cells.states)
        lib.ham_unframe_cells(self._kernels, framing, first, len(crcs), reading(stored), *outputs)


class NativePacking(OnKernels, Packing):
    def coder(self, layout: SegmentLayout) -> SegmentCoder:
        return NativeSegmentCoder(self._kernels, layout)
