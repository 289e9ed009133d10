"""The C core. No other module touches a cffi object."""

from __future__ import annotations

import os

from ._core import ffi, lib
from .protocol import Backend, FileCodec, StreamLayout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .protocol import Counts, Noise

# The object that from_buffer returns pins the buffer for as long as the C call holds it.
_BYTES = ffi.typeof("uint8_t[]")
_COUNTS = ffi.typeof("ham_counts *")


def _reading(view: memoryview) -> Any:
    return ffi.from_buffer(_BYTES, view)


def _writing(view: memoryview) -> Any:
    return ffi.from_buffer(_BYTES, view, True)  # cffi ignores const, so require a writable one


def _address(view: memoryview) -> int:
    return int(ffi.cast("uintptr_t", _reading(view)))


def _unpack(counts: Any) -> Counts:
    return counts.corrected, counts.uncorrected, counts.first_bad_word


class NativeCodec(FileCodec):
    def __init__(self, layout: StreamLayout, backend: str) -> None:
        columns = ffi.new("uint32_t[]", layout.columns) if layout.columns else ffi.NULL
        fields = ffi.new("ham_layout *", {**layout._asdict(), "columns": columns})
        code = lib.ham_code_create(fields, backend.encode())
        if code == ffi.NULL:
            raise MemoryError("no memory for the code's tables")
        self._code = ffi.gc(code, lib.ham_code_delete)

    def encode(self, data: memoryview, stream: memoryview, data_bits: int) -> None:
        lib.ham_encode_bits(self._code, _reading(data), _writing(stream), data_bits)

    def decode(
        self,
        stream: memoryview,
        data: memoryview,
        data_bits: int,
        statuses: memoryview | None = None,
    ) -> Counts:
        counts = ffi.new(_COUNTS)
        each = ffi.NULL if statuses is None else ffi.from_buffer("int8_t[]", statuses, True)
        lib.ham_decode_bits(self._code, _reading(stream), _writing(data), data_bits, counts, each)
        return _unpack(counts)

    def pack_bits(self, bits: memoryview, packed: memoryview) -> bool:
        numbers = ffi.from_buffer("uint64_t[]", bits)
        return bool(lib.ham_pack_bits(numbers, len(numbers), _writing(packed)))

    def convert_range(
        self, encoding: bool, source: tuple[int, int], size: int, target: tuple[int, int]
    ) -> tuple[int, Counts]:
        part = ffi.new("ham_file_range *", (source[1], size, target[1]))
        stats = ffi.new("ham_file_stats *")
        loop = lib.ham_encode_file if encoding else lib.ham_decode_file
        outcome = loop(self._code, source[0], target[0], part, stats)
        if outcome == lib.HAM_FILE_NO_MEMORY:
            raise MemoryError("no memory for the file buffers")
        if stats.error:
            failed = source if outcome == lib.HAM_FILE_READ_FAILED else target
            raise OSError(stats.error, os.strerror(stats.error), failed[0])
        return stats.bytes_read, _unpack(stats.counts)


class NativeBackend(Backend):
    releases_gil = True

    def __init__(self, name: str) -> None:
        self.name = name
        self._kernels = lib.ham_backend_find(name.encode())

    def codec(self, layout: StreamLayout) -> NativeCodec:
        return NativeCodec(layout, self.name)

    def may_overlap(self, first: memoryview, second: memoryview) -> bool:
        return -len(first) < _address(first) - _address(second) < len(second)

    def expect_fill(self, buffer: memoryview) -> None:
        lib.ham_expect_fill(_writing(buffer), len(buffer))

    def ham_init(self) -> int:
        return int(lib.ham_init())

    def ham_destroy(self) -> None:
        lib.ham_destroy()

    def ham_encode(self, nibble: int) -> tuple[int, int]:
        out = ffi.new("uint8_t *")
        return lib.ham_encode(nibble, out), out[0]

    def ham_decode(self, codeword: int) -> tuple[int, int]:
        out = ffi.new("uint8_t *")
        return lib.ham_decode(codeword, out), out[0]

    def noise(self, rate: float, seed: int) -> Noise:
        state = ffi.new("ham_noise *")
        lib.ham_noise_init(state, rate, seed)
        return lambda data: lib.ham_noise_apply(state, _writing(data), len(data))

    def audit(
        self, sent: memoryview, decoded: memoryview, word_bits: int, statuses: memoryview
    ) -> tuple[int, int, int, int]:
        each = ffi.from_buffer("int8_t[]", statuses)
        found = lib.ham_audit_words(_reading(sent), _reading(decoded), len(sent), word_bits, each)
        return found.miscorrected, found.undetected, found.wrong_bits, found.wrong_bits_squared

    def crc_cells(self, cells: memoryview, cell_size: int) -> list[int]:
        count = len(cells) // cell_size
        crcs = ffi.new("uint32_t[]", count)
        lib.ham_crc_cells(self._kernels, _reading(cells), cell_size, count, crcs)
        return memoryview(ffi.buffer(crcs)).cast("I").tolist()

    def add_rows(self, rows: memoryview, selectors: bytes, sums: memoryview) -> None:
        lib.ham_add_rows(
            self._kernels, _reading(rows), len(sums) // 8, selectors, len(selectors), _writing(sums)
        )

    def flip_columns(self, rows: memoryview, syndromes: memoryview, row_of_syndrome: bytes) -> int:
        size = len(syndromes) // 8
        return int(lib.ham_flip_columns(_writing(rows), size, _reading(syndromes), row_of_syndrome))


def available_backends() -> dict[str, Backend]:
    found: dict[str, Backend] = {}
    while (pointer := lib.ham_backend_name(len(found))) != ffi.NULL:
        name = ffi.string(pointer).decode()
        found[name] = NativeBackend(name)
    return found
