"""What the rest of the package needs of a Code: `coder_of(code)` gives it."""

from __future__ import annotations

from functools import cached_property
from math import gcd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._backends.protocols import Backend, StreamCoder
    from .layout import WordLayout
    from .words import Words


class Coder:
    """A layout bound to a back end. A block is the fewest whole words that are whole bytes."""

    def __init__(self, layout: WordLayout, backend: Backend) -> None:
        self.layout, self.backend = layout, backend
        self.k, self.slots = layout.k, layout.slots  # data bits and stream bits a word
        block_words = 8 // gcd(8, layout.k, layout.slots)
        self.data_block = block_words * layout.k // 8
        self.stream_block = block_words * layout.slots // 8

    @cached_property
    def for_streams(self) -> StreamCoder:
        return self.backend.stream_coder(self.layout.for_streams())

    @cached_property
    def for_words(self) -> StreamCoder:
        """The stream coder for words with no padding, and with bit 0 first."""
        if self.layout.msb_first or self.slots != self.layout.n:
            return self.backend.stream_coder(self.layout.for_words())
        return self.for_streams

    @cached_property
    def words(self) -> Words:
        from .words import Words

        return Words(self.layout, self.for_words)

    @cached_property
    def soft_columns(self) -> bytes:
        return bytes(self.layout.unit_columns())

    def encoded_size(self, size: int) -> int:
        bits = 8 * size
        return (bits + -(-bits // self.k) * (self.slots - self.k) + 7) // 8

    def decoded_size(self, size: int) -> int:
        words, rest = divmod(8 * size, self.slots)
        if not rest and words * self.k % 8 == 0:
            return words * self.k // 8
        most = (words * self.k + max(0, rest - self.slots + self.k)) // 8
        return most if self.encoded_size(most) == size else words * self.k // 8
