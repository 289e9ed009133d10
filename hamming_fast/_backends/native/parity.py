"""ham_parity.h"""

from __future__ import annotations

from .._core import ffi, lib
from ..protocols import Parity
from .memory import reading, writing


class NativeParity(Parity):
    def __init__(self, backend: str) -> None:
        self._kernels = lib.ham_backend_find(backend.encode())

    def crc_cells(self, cells: memoryview, cell_size: int) -> list[int]:
        count = len(cells) // cell_size
        crcs = ffi.new("uint32_t[]", count)
        lib.ham_crc_cells(self._kernels, reading(cells), cell_size, count, crcs)
        return memoryview(ffi.buffer(crcs)).cast("I").tolist()

    def add_rows(self, rows: memoryview, selectors: bytes, sums: memoryview) -> None:
        lib.ham_add_rows(
            self._kernels, reading(rows), len(sums) // 8, selectors, len(selectors), writing(sums)
        )

    def flip_columns(self, rows: memoryview, syndromes: memoryview, row_of_syndrome: bytes) -> int:
        size = len(syndromes) // 8
        return int(lib.ham_flip_columns(writing(rows), size, reading(syndromes), row_of_syndrome))
