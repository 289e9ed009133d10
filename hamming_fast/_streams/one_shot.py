"""Whole buffers."""

from __future__ import annotations

from .._buffers import byte_view
from .._codes.catalogue import DEFAULT
from .._codes.code import Code, coder_for
from .._codes.results import Decoded, Stats, raise_for_damage
from .pieces import decode_piece, decode_to_bytes, encode_piece, encode_to_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._codes.coder import Coder

# These own their memory, so two of them cannot overlap.
_OWNERS = (bytes, bytearray)
# Up to this many bytes, views and checks would cost more than the work.
_SMALL = 4096
_new_tuple = tuple.__new__


def encode(data: Buffer, code: str | Code = DEFAULT) -> bytes:
    """Encodes any contiguous buffer.

    >>> encode(b"\\x21").hex()
    'e1d2'
    """
    if type(data) is bytes and len(data) <= _SMALL:
        coder = coder_for(code)
        return coder.stream_codec.encode_small(data, coder.encoded_size(len(data)))
    with byte_view(data) as source:
        return encode_to_bytes(coder_for(code), source)


def decode(data: Buffer, code: str | Code = DEFAULT, *, strict: bool = True) -> Decoded:
    """Corrects and decodes a stream.

    With `strict`, damage that remains raises UncorrectableError or TruncatedError once all else
    is decoded. Without it, look at the stats.
    """
    if type(data) is bytes and (size := len(data)) <= _SMALL:
        coder = coder_for(code)
        blocks, rest = divmod(size, coder.stream_block)
        data_size = coder.decoded_size(size) if rest else blocks * coder.data_block
        if not rest or coder.encoded_size(data_size) == size:
            clean = coder.stream_codec.decode_if_clean(data, data_size)
            if clean is not None:
                return _new_tuple(Decoded, (clean, _new_tuple(Stats, (size, 0, 0, None, False))))
    with byte_view(data) as source:
        decoded, stats = decode_to_bytes(coder_for(code), source)
    if strict:
        raise_for_damage(stats, decoded)
    return Decoded(decoded, stats)


def encode_into(data: Buffer, out: Buffer, code: str | Code = DEFAULT) -> int:
    """Encodes into the start of `out`, and returns the bytes written."""
    coder = coder_for(code)
    if _are_plain(data, out) and len(out) == (size := coder.encoded_size(len(data))):
        encode_piece(coder, memoryview(data), memoryview(out))
        return size
    with byte_view(data) as source, byte_view(out, "out", writable=True) as whole:
        size = coder.encoded_size(len(source))
        with _first(size, whole) as target:
            encode_piece(coder, _apart(coder, source, target), target)
    return size


def decode_into(
    data: Buffer, out: Buffer, code: str | Code = DEFAULT, *, strict: bool = True
) -> Stats:
    """Decodes into the first code.decoded_size(len(data)) bytes of `out`."""
    coder = coder_for(code)
    if _are_plain(data, out) and len(out) == coder.decoded_size(len(data)):
        stats = decode_piece(coder, memoryview(data), memoryview(out))
        if strict:
            raise_for_damage(stats, out)
        return stats
    with (
        byte_view(data) as source,
        byte_view(out, "out", writable=True) as whole,
        _first(coder.decoded_size(len(source)), whole) as target,
    ):
        stats = decode_piece(coder, _apart(coder, source, target), target)
        if strict:
            raise_for_damage(stats, target)
    return stats


def _are_plain(data: Buffer, out: Buffer) -> bool:
    """Then no check on them can fail, but for their sizes."""
    return type(out) is bytearray and type(data) in _OWNERS and data is not out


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
