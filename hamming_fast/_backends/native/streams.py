"""Binds ham_code.h, ham_arrays.h and ham_file.h: coding buffers, arrays and files."""

from __future__ import annotations

import os

from .._core import ffi, lib, make_stream_handle, make_word_handle
from ..protocols import FileCoder, StreamLayout
from .memory import owned, reading, writing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..protocols import Counts, WordArray, WordForm

_COUNTS, _STATUSES = ffi.typeof("ham_counts *"), ffi.typeof("int8_t[]")
_BIT_ARRAY, _WORD_ARRAY = ffi.typeof("ham_bit_array *"), ffi.typeof("ham_word_array *")


def _statuses(view: memoryview) -> Any:
    return ffi.from_buffer(_STATUSES, view, True)


def _word_array(pinned: Any, array: WordArray) -> Any:
    """It does not keep `pinned` alive."""
    return ffi.new(_WORD_ARRAY, (pinned, array[1], array[2]))


def _unpack(counts: Any) -> Counts:
    return counts.corrected, counts.uncorrected, counts.first_bad_word


class NativeStreamCoder(FileCoder):
    def __init__(self, layout: StreamLayout, backend: str) -> None:
        columns = ffi.new("uint32_t[]", layout.columns) if layout.columns else ffi.NULL
        fields = ffi.new("ham_layout *", {**layout._asdict(), "columns": columns})
        self._code = owned(lib.ham_code_create(fields, backend.encode()), lib.ham_code_delete)
        self._slots = layout.slots

    def encode(self, data: memoryview, stream: memoryview, data_bits: int) -> None:
        lib.ham_encode_bits(self._code, reading(data), writing(stream), data_bits)

    def decode(
        self,
        stream: memoryview,
        data: memoryview,
        data_bits: int,
        statuses: memoryview | None = None,
    ) -> Counts:
        counts = ffi.new(_COUNTS)
        each = ffi.NULL if statuses is None else _statuses(statuses)
        source, target = reading(stream), writing(data)
        is_damaged = lib.ham_decode_bits(self._code, source, target, data_bits, counts, each)
        return _unpack(counts) if is_damaged else (0, 0, 0)

    def code_bit_array(
        self, bits: memoryview, one: int, out: memoryview, statuses: memoryview | None = None
    ) -> bool:
        array = ffi.new(_BIT_ARRAY, (held := reading(bits), bits.itemsize, one))
        if statuses is None:
            words = len(out) // self._slots
            outcome = lib.ham_encode_bit_array(self._code, array, words, writing(out))
        else:
            outputs = writing(out), _statuses(statuses)
            outcome = lib.ham_decode_bit_array(self._code, array, len(statuses), *outputs)
        ffi.release(held)
        if outcome == lib.HAM_ARRAY_NO_MEMORY:
            raise MemoryError("no memory to pack the bits")
        return bool(outcome == lib.HAM_ARRAY_DONE)

    def check_words(self, words: WordArray, checks: WordArray) -> None:
        data, out = reading(words[0]), writing(checks[0])
        source, target = _word_array(data, words), _word_array(out, checks)
        lib.ham_check_words(self._code, source, target, len(words[0]))

    def correct_words(self, words: WordArray, checks: WordArray, statuses: memoryview) -> None:
        data, stored = writing(words[0]), writing(checks[0])
        arrays = _word_array(data, words), _word_array(stored, checks)
        lib.ham_correct_words(self._code, *arrays, len(statuses), _statuses(statuses))

    def fast_handle(self) -> object:
        return make_stream_handle(int(ffi.cast("uintptr_t", self._code)), self._code)

    def fast_word_handle(self, form: WordForm) -> object:
        return make_word_handle(self.fast_handle(), *form)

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
