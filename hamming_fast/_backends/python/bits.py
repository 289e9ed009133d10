"""Byte strings as big integers, which is how Python does wide XORs."""

from __future__ import annotations

import re
from collections.abc import Iterator

_NONZERO = re.compile(rb"[^\0]")


def to_int(data: bytes | bytearray | memoryview) -> int:
    return int.from_bytes(data, "little")


def to_bytes(value: int, size: int) -> bytes:
    return value.to_bytes(size, "little")


def nonzero_bytes(data: bytes) -> Iterator[int]:
    return (match.start() for match in _NONZERO.finditer(data))


def set_bits(data: bytes) -> Iterator[int]:
    return (8 * at + bit for at in nonzero_bytes(data) for bit in range(8) if data[at] >> bit & 1)


def linear_table(images: list[int]) -> list[int]:
    """The XOR of each subset of the images, indexed by the subset's bits."""
    table = [0]
    for image in images:
        table += [entry ^ image for entry in table]
    return table
