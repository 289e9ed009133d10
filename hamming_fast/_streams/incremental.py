"""A stream in chunks of any size. Each whole block comes out as soon as it has gone in."""

from __future__ import annotations

from abc import ABC, abstractmethod

from .._codes.coder import Coder
from .._codes.results import Stats, Status, join_stats
from .pieces import decode_to_bytes, encode_to_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    # Given each damaged word's status and its offset in the stream.
    EventSink = Callable[[list[tuple[Status, int]]], None]


class Transform(ABC):
    @abstractmethod
    def feed(self, chunk: bytes | memoryview) -> bytes: ...

    @abstractmethod
    def finish(self) -> bytes: ...


class BlockTransform(Transform):
    """A shortened block is always smaller than a whole one, so whole ones need not wait."""

    def __init__(self, coder: Coder, block_size: int) -> None:
        self.coder = coder
        self.block_size = block_size
        self.stats = Stats()
        self._held = bytearray()

    def feed(self, chunk: bytes | memoryview) -> bytes:
        if self._held:
            self._held += chunk
            if len(self._held) < self.block_size:
                return b""
        view = memoryview(self._held or chunk)
        ready = len(view) - len(view) % self.block_size
        self._held = bytearray(view[ready:])
        return self._convert(view[:ready])

    def finish(self) -> bytes:
        held, self._held = self._held, bytearray()
        return self._convert(memoryview(held)) if held else b""

    @abstractmethod
    def _convert(self, piece: memoryview) -> bytes: ...


class Encoder(BlockTransform):
    def __init__(self, coder: Coder) -> None:
        super().__init__(coder, coder.data_block)

    def short_block(self) -> bytes:
        """What finish would give now."""
        return encode_to_bytes(self.coder, memoryview(self._held)) if self._held else b""

    def _convert(self, piece: memoryview) -> bytes:
        stream = encode_to_bytes(self.coder, piece)
        self.stats = join_stats(self.stats, Stats(len(stream)))
        return stream


class Decoder(BlockTransform):
    def __init__(self, coder: Coder, on_events: EventSink | None = None) -> None:
        super().__init__(coder, coder.stream_block)
        self.on_events = on_events

    def short_block(self) -> tuple[bytes, Stats]:
        """What finish would give now, and the statistics after that."""
        if not self._held:
            return b"", self.stats
        data, stats = decode_to_bytes(self.coder, memoryview(bytes(self._held)), None)
        return data, join_stats(self.stats, stats)

    def bytes_lacking_for(self, size: int) -> int:
        """How much more of the stream that much more data takes, in whole blocks."""
        return max(1, -(-size // self.coder.data_block)) * self.block_size - len(self._held)

    def _convert(self, piece: memoryview) -> bytes:
        slots = self.coder.slots
        statuses = bytearray(8 * len(piece) // slots + 1) if self.on_events else None
        data, stats = decode_to_bytes(self.coder, piece, memoryview(statuses) if statuses else None)
        if self.on_events and statuses and (stats.corrected or stats.uncorrected):
            from re import finditer

            words = (match.start() for match in finditer(rb"[^\0]", statuses))
            signed, start = memoryview(statuses).cast("b"), self.stats.total_bytes
            self.on_events([(Status(signed[word]), start + word * slots // 8) for word in words])
        self.stats = join_stats(self.stats, stats)
        return data
