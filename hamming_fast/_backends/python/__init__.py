"""The standard library alone: a fallback, and a cross-check that shares no table with the C."""

from __future__ import annotations

from ..protocols import Backend, Channel, Memory, Parity, StreamLayout
from . import channel, crc, parity
from .codec import PythonCodec
from .deltas import PythonDeltas
from .single_words import PythonSingleWords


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
    flip_columns = staticmethod(parity.flip_columns)


class PythonBackend(Backend):
    name = "python"
    releases_gil = False
    memory = PythonMemory()
    single_words = PythonSingleWords()
    channel = PythonChannel()
    parity = PythonParity()
    deltas = PythonDeltas()

    def codec(self, layout: StreamLayout) -> PythonCodec:
        return PythonCodec(layout)


BACKEND = PythonBackend()
