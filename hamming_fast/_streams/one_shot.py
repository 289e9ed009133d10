"""Encodes and decodes whole buffers."""

from __future__ import annotations

from .._backends.fast_calls import fast_call
from .._buffers import apart, byte_view, check_for_bits, check_room
from .._codes.catalogue import DEFAULT
from .._codes.code import Code, coder_of, get_code
from .._codes.results import Decoded, Stats, raise_for_damage
from .pieces import decode_piece, decode_to_bytes, encode_piece, encode_to_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._buffers import Buffer

_fast = fast_call(DEFAULT, {}, get_code, Code, Stats, Decoded, raise_for_damage)


@_fast
def encode(data: Buffer, code: str | Code = DEFAULT) -> bytes:
    r"""Encodes data as a raw stream, which has no header.

    Args:
        data: Any contiguous buffer.
        code: A name from `hamming-fast codes`, or a Code.

    Returns:
        The stream.

    Raises:
        TypeError, ValueError: It is no contiguous buffer, or no such code.

    >>> encode(b"\x21").hex()
    'e1d2'
    """
    check_for_bits(data, "get_code(name).encode_bits")
    with byte_view(data) as source:
        return encode_to_bytes(coder_of(get_code(code)), source)


@_fast
def decode(data: Buffer, code: str | Code = DEFAULT, *, strict: bool = True) -> Decoded:
    """Corrects and decodes a raw stream.

    Args:
        data: Any contiguous buffer.
        code: The one that it was encoded with.
        strict: Raise if damage remains. Without it, look at the stats.

    Returns:
        The `data` and the `stats`.

    Raises:
        UncorrectableError, TruncatedError: With `strict`, once all else is decoded.
        TypeError, ValueError: It is no contiguous buffer, or no such code.
    """
    check_for_bits(data, "get_code(name).decode_bits")
    with byte_view(data) as source:
        decoded, stats = decode_to_bytes(coder_of(get_code(code)), source)
    if strict:
        raise_for_damage(stats, decoded)
    return Decoded(decoded, stats)


@_fast
def encode_into(data: Buffer, out: Buffer, code: str | Code = DEFAULT) -> int:
    """Encodes into the start of a buffer.

    Args:
        data, code: As for encode.
        out: Writable, with at least code.encoded_size(len(data)) bytes.

    Returns:
        The bytes written.

    Raises:
        TypeError, ValueError: `out` is too short, read-only or not contiguous; or as for
            encode.
    """
    coder = coder_of(get_code(code))
    with byte_view(data) as source, byte_view(out, "out", writable=True) as whole:
        check_room(size := coder.encoded_size(len(source)), whole)
        with whole[:size] as target:
            encode_piece(coder, apart(source, target, coder.backend), target)
    return size


@_fast
def decode_into(
    data: Buffer, out: Buffer, code: str | Code = DEFAULT, *, strict: bool = True
) -> Stats:
    """Corrects and decodes into the start of a buffer.

    Args:
        data, code, strict: As for decode.
        out: Writable, with at least code.decoded_size(len(data)) bytes.

    Returns:
        The Stats.

    Raises:
        UncorrectableError, TruncatedError: With `strict`, once all else is decoded.
        TypeError, ValueError: `out` is too short, read-only or not contiguous.
    """
    coder = coder_of(get_code(code))
    with byte_view(data) as source, byte_view(out, "out", writable=True) as whole:
        check_room(size := coder.decoded_size(len(source)), whole)
        with whole[:size] as target:
            stats = decode_piece(coder, apart(source, target, coder.backend), target)
            if strict:
                raise_for_damage(stats, target)
    return stats
