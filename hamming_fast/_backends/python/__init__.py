"""Pure Python: a fallback, and a cross-check that shares no table with the C."""

from __future__ import annotations

from ..mending_protocols import Parity
from ..protocols import Backend, Channel, Memory, StreamLayout
from . import channel, crc, parity
from .deltas import PythonDeltas
from .flash import PythonFlash
from .matrices import PythonBits
from .mending import PythonMending
from .packing import PythonPacking
from .single_words import PythonSingleWords
from .soft import decode_soft
from .streams import PythonStreamCoder


class PythonMemory(Memory):
    def may_overlap(self, first: memoryview, second: memoryview) -> bool:
        return True  # addresses are out of reach

    def expect_fill(self, buffer: memoryview) -> None:
        """The standard library can pass the hint on only for an mmap."""


class PythonChannel(Channel):
    noise = staticmethod(channel.noise)
    audit = staticmethod(channel.audit)


class PythonParity(Parity):
    crc_cells = staticmethod(crc.crc_cells)
    add_rows = staticmethod(parity.add_rows)


class PythonBackend(Backend):
    name = "python"
    releases_gil = False
    memory = PythonMemory()
    single_words = PythonSingleWords()
    channel = PythonChannel()
    parity = PythonParity()
    deltas = PythonDeltas()
    mending = PythonMending()
    packing = PythonPacking()
    flash = PythonFlash()

    decode_soft = staticmethod(decode_soft)

    def matrix(self, rows: int, cols: int) -> PythonBits:
        return PythonBits([0] * rows, cols)

    def stream_coder(self, layout: StreamLayout) -> PythonStreamCoder:
        return PythonStreamCoder(layout)


BACKEND = PythonBackend()
