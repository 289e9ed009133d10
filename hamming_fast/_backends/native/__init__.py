"""The C core. Nothing outside this folder touches a cffi object."""

from __future__ import annotations

from functools import cached_property

from .._core import ffi, lib
from ..protocols import Backend, Bits, Channel, SingleWords, StreamLayout
from .memory import NativeMemory, reading, writing
from .streams import NativeStreamCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..flash_protocol import Flash
    from ..mending_protocols import Deltas, Mending, Parity
    from ..packing_protocol import Packing


class NativeBackend(Backend):
    """The jobs that plain encoding does without are loaded on first use."""

    releases_gil = True
    memory = NativeMemory()

    def __init__(self, name: str) -> None:
        self.name = name

    def stream_coder(self, layout: StreamLayout) -> NativeStreamCoder:
        return NativeStreamCoder(layout, self.name)

    def matrix(self, rows: int, cols: int) -> Bits:
        from .bits import NativeBits

        return NativeBits.of_zeros(rows, cols)

    def decode_soft(
        self, columns: bytes, inverted: int, confidences: memoryview, bits: memoryview
    ) -> bool:
        kernels, held = lib.ham_backend_find(self.name.encode()), reading(memoryview(columns))
        code = ffi.new("ham_soft_code *", (len(columns), held, inverted))
        kind, words = "bfd".index(confidences.format), len(confidences) // len(columns)
        return bool(
            lib.ham_decode_soft(kernels, code, kind, reading(confidences), words, writing(bits))
        )

    @cached_property
    def single_words(self) -> SingleWords:
        from .single_words import NativeSingleWords

        return NativeSingleWords()

    @cached_property
    def channel(self) -> Channel:
        from .channel import NativeChannel

        return NativeChannel()

    @cached_property
    def parity(self) -> Parity:
        from .parity import NativeParity

        return NativeParity(self.name)

    @cached_property
    def deltas(self) -> Deltas:
        from .deltas import NativeDeltas

        return NativeDeltas()

    @cached_property
    def mending(self) -> Mending:
        from .mending import NativeMending

        return NativeMending(self.name)

    @cached_property
    def packing(self) -> Packing:
        from .packing import NativePacking

        return NativePacking(self.name)

    @cached_property
    def flash(self) -> Flash:
        from .flash import NativeFlash

        return NativeFlash(self.name)


def available_backends() -> dict[str, Backend]:
    found: dict[str, Backend] = {}
    while (pointer := lib.ham_backend_name(len(found))) != ffi.NULL:
        name = ffi.string(pointer).decode()
        found[name] = NativeBackend(name)
    return found
