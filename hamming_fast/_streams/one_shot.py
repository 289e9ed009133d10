"""Whole buffers."""

from __future__ import annotations

from .._buffers import byte_view
from .._codes.catalogue import DEFAULT
from .._codes.code import Code, coder_of, get_code
from .._codes.results import Decoded, Stats, raise_for_damage
from .pieces import decode_piece, decode_to_bytes, encode_piece, encode_to_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._codes.coder import Coder

# These own their memory, so two of them cannot overlap.
_OWNERS = (bytes, bytearray)


def encode(data: Buffer, code: str | Code = DEFAULT) -> bytes:
    """Encodes any contiguous buffer.

    >>> encode(b"\\x21").hex()
    'e1d2'
    """
    with byte_view(data) as source:
        return encode_to_bytes(coder_of(get_code(code)), source)


def decode(data: Buffer, code: str | Code = DEFAULT, *, strict: bool = True) -> Decoded:
    """Corrects and decodes a stream.

    With `strict`, damage that remains raises UncorrectableError or TruncatedError once all else
    is decoded. Without it, look at the stats.
    """
    with byte_view(data) as source:
        decoded, stats = decode_to_bytes(coder_of(get_code(code)), source)
    if strict:
        raise_for_damage(stats, decoded)
    return Decoded(decoded, stats)


def encode_into(data: Buffer, out: Buffer, code: str | Code = DEFAULT) -> int:
    """Encodes into the start of `out`, and returns the bytes written."""
    coder = coder_of(get_code(code))
    with byte_view(data) as source, byte_view(out, "out", writable=True) as whole:
        size = coder.encoded_size(len(source))
        with _first(size, whole) as target:
            encode_piece(coder, _apart(coder, source, target), target)
    return size


def decode_into(
    data: Buffer, out: Buffer, code: str | Code = DEFAULT, *, strict: bool = True
) -> Stats:
    """Decodes into the first code.decoded_size(len(data)) bytes of `out`."""
    coder = coder_of(get_code(code))
    with (
        byte_view(data) as source,
        byte_view(out, "out", writable=True) as whole,
        _first(coder.decoded_size(len(source)), whole) as target,
    ):
        stats = decode_piece(coder, _apart(coder, source, target), target)
        if strict:
            raise_for_damage(stats, target)
    return stats


def _first(size: int, out: memoryview) -> memoryview:
    if len(out) < size:
        raise ValueError(f"out is too short: it has {len(out)} bytes, and needs {size}")
    return out[:size]


def _apart(coder: Coder, source: memoryview, target: memoryview) -> memoryview:
    """The source, copied if writing the target could change it."""
    one, other = source.obj, target.obj
    if one is not other and type(one) in _OWNERS and type(other) in _OWNERS:
        return source
    return memoryview(bytes(source)) if coder.engine.memory.may_overlap(source, target) else source
