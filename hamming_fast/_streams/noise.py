"""Damages data on purpose, to try a code out."""

from __future__ import annotations

import os
from operator import index

from .._backends import get_backend
from .._backends.protocols import check_rate
from .._buffers import byte_view, check_for_bits, new_bytes
from .._errors import InputError
from .incremental import Transform

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from .._buffers import Buffer

_GARBAGE_BLOCK = 4096
_NEVER_ZERO = b"\xff" + bytes(range(1, 256))


def add_noise(data: Buffer, rate: float, *, seed: int | None = None) -> bytes:
    """Flips bits at random.

    Args:
        data: Any contiguous buffer.
        rate: The probability that each bit flips.
        seed: One seed gives one result, on every back end and from the `noise` command.

    Returns:
        A damaged copy.

    Raises:
        ValueError: The rate is not from 0 to 1.
    """
    check_for_bits(data, "bits ^ (numpy.random.random(bits.shape) < rate)")
    with byte_view(data) as source:
        return Damage(rate, seed).feed(source)


class Damage(Transform):
    """Random flips, then chosen (byte, bit) flips and (offset, length) bursts of garbage."""

    def __init__(
        self,
        rate: float,
        seed: int | None,
        flips: Iterable[tuple[int, int]] = (),
        bursts: Iterable[tuple[int, int]] = (),
    ) -> None:
        check_rate(rate)
        self._seed = (
            int.from_bytes(os.urandom(8), "little") if seed is None else index(seed) % 2**64
        )
        self._backend = get_backend()
        self._noise = self._backend.channel.noise(float(rate), self._seed) if rate else None
        self._flips, self._bursts = list(flips), list(bursts)
        self._offset = 0

    def feed(self, chunk: bytes | memoryview) -> bytes:
        def fill(copy: memoryview) -> None:
            copy[:] = chunk
            self._apply(copy)

        return new_bytes(len(chunk), self._backend, fill)[0]

    def finish(self) -> bytes:
        ends = [byte + 1 for byte, _ in self._flips] + [sum(burst) for burst in self._bursts]
        if ends and max(ends) > self._offset:
            raise InputError(f"cannot damage byte {max(ends) - 1}: there are only {self._offset}")
        return b""

    def _apply(self, data: memoryview) -> None:
        start = self._offset
        self._offset = end = start + len(data)
        if self._noise:
            self._noise(data)
        for byte, bit in self._flips:
            if start <= byte < end:
                data[byte - start] ^= 1 << bit
        for offset, length in self._bursts:
            first, last = max(offset, start), min(offset + length, end)
            if first < last:
                part, mask = data[first - start : last - start], self._garbage(first, last)
                part[:] = (int.from_bytes(part, "little") ^ mask).to_bytes(len(part), "little")

    def _garbage(self, first: int, last: int) -> int:
        """Bytes that are never zero, and depend on the seed and the offset alone."""
        from hashlib import shake_128

        blocks = b"".join(
            shake_128(b"%d %d" % (self._seed, block)).digest(_GARBAGE_BLOCK)
            for block in range(first // _GARBAGE_BLOCK, -(-last // _GARBAGE_BLOCK))
        )
        garbage = blocks[first % _GARBAGE_BLOCK :][: last - first]
        return int.from_bytes(garbage.translate(_NEVER_ZERO), "little")
