"""Recognises a packed stream without loading the rest."""

from __future__ import annotations

MAGIC = b"\x89HPK\r\n\x1a\n"


def starts_like_a_stream(start: bytes | memoryview) -> bool:
    """True of the first few bytes of one too. From four bytes on, some flips are forgiven."""
    pairs = list(zip(start, MAGIC, strict=False))
    return bool(pairs) and sum((a ^ b).bit_count() for a, b in pairs) <= len(pairs) // 4 * 3
