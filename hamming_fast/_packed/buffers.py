"""pack and unpack, for whole buffers."""

from __future__ import annotations

import io
from collections.abc import Callable
from operator import index

from .._backends import get_backend
from .._backends.fast_calls import fast_call
from .._buffers import apart, byte_view, check_room, expect_fill, new_bytes
from .._errors import InputError
from .._mending.redundancy import data_rows_for
from .packer import pack_stream
from .results import Unpacked, UnpackError, UnpackStats
from .sizes import stream_size

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._buffers import Buffer

_fast = fast_call(data_rows_for, UnpackStats, Unpacked)


def packed_size(size: int, *, redundancy: float | None = None) -> int:
    """How long the packed stream of that many bytes is.

    Args:
        size: The bytes of data.
        redundancy: As for pack.

    Raises:
        TypeError, ValueError: The size is not a whole number, or is negative; or as for pack.

    >>> packed_size(1_000_000) == len(pack(bytes(1_000_000)))
    True
    """
    if index(size) < 0:
        raise InputError(f"a size cannot be negative, and this is {size}")
    return stream_size(index(size), data_rows_for(redundancy))


@_fast
def pack(data: Buffer, *, redundancy: float | None = None) -> bytes:
    """Packs a buffer into a stream that survives damage.

    Args:
        data: Any contiguous buffer.
        redundancy: The parity, as a percentage of the data, from 7 to 100. With the default, 12.5,
            and the checksums, the stream is 14.3% bigger than the data.

    Returns:
        The packed stream.

    Raises:
        TypeError, ValueError: `data` is no contiguous buffer, or `redundancy` is out of range.

    >>> unpack(pack(b"Hamming")[50:]).data
    b'Hamming'
    """
    data_rows = data_rows_for(redundancy)
    with byte_view(data) as view:
        size = stream_size(len(view), data_rows)
        return new_bytes(size, get_backend(), lambda stream: pack_stream(view, stream, data_rows))[
            0
        ]


@_fast
def pack_into(data: Buffer, out: Buffer, *, redundancy: float | None = None) -> int:
    """Packs into the start of a buffer, which spares the cost of new memory.

    Args:
        data: Any contiguous buffer.
        out: Writable, with at least packed_size(len(data), redundancy=redundancy) bytes.
        redundancy: As for pack.

    Returns:
        The bytes written.

    Raises:
        TypeError, ValueError: `out` is too short, read-only or not contiguous; or as for pack.

    >>> out = bytearray(2000)
    >>> out[: pack_into(b"Hamming", out)] == pack(b"Hamming")
    True
    """
    data_rows = data_rows_for(redundancy)
    with byte_view(data) as view, byte_view(out, "out", writable=True) as space:
        check_room(size := stream_size(len(view), data_rows), space)
        pack_stream(apart(view, space), space, data_rows)
    return size


@_fast
def unpack(data: Buffer, *, strict: bool = True) -> Unpacked:
    """Mends and unpacks one packed stream, or several in a row.

    Args:
        data: Any contiguous buffer.
        strict: Raise unless all of the data is proved right. Without it, look at `.stats.ok`.

    Returns:
        `.data`, and `.stats`, which says what was mended or lost.

    Raises:
        UnpackError: With `strict`, once all else is unpacked. It has the best effort as `.data`.
        HammingError: The format is a newer one.

    >>> unpack(pack(b"one, ") + pack(b"two")).data
    b'one, two'
    """
    overflow = bytearray()  # only where lost data makes the output longer than the input
    with byte_view(data) as stream:
        # A BytesIO lends its bytes for writing, and then gives them up with no copy.
        out = io.BytesIO(bytes(len(stream)))
        with out.getbuffer() as space:
            expect_fill(space)
            stats = _unpack(stream, space, overflow.extend)
    if overflow:
        out.seek(0, io.SEEK_END)
        out.write(overflow)
    out.truncate(stats.data_bytes)
    if strict and not stats.ok:
        raise UnpackError(stats, out.getvalue())
    return Unpacked(out.getvalue(), stats)


@_fast
def unpack_into(stream: Buffer, out: Buffer, *, strict: bool = True) -> UnpackStats:
    """Mends and unpacks into the start of a buffer, which spares the cost of new memory.

    Args:
        stream: Any contiguous buffer.
        out: Writable, with room for the data. The length of the whole stream is always enough.
        strict: Raise unless all of the data is proved right. Without it, look at `.ok`.

    Returns:
        What was mended or lost. The data is the first `.data_bytes` of `out`.

    Raises:
        UnpackError: With `strict`. As much of the best effort as fits is in `out`.
        TypeError, ValueError: `out` is too short, read-only or not contiguous.
        HammingError: The format is a newer one.

    >>> out = bytearray(1000)
    >>> out[: unpack_into(pack(b"Hamming"), out).data_bytes]
    bytearray(b'Hamming')
    """
    with byte_view(stream, "stream") as given, byte_view(out, "out", writable=True) as space:
        stats = _unpack(apart(given, space), space, lambda overflow: None)
        if strict and not stats.ok:
            raise UnpackError(stats)
        check_room(stats.data_bytes, space)
    return stats


def _unpack(
    stream: memoryview, out: memoryview, keep: Callable[[memoryview], object]
) -> UnpackStats:
    """What does not fit in `out` goes to `keep`."""
    from .unpacker import Unpacker  # which the fast calls do without
    from .window import BufferWindow

    with BufferWindow(stream) as window:
        unpacker = Unpacker(window, out)
        for offset, data, _ in unpacker:
            fitting = max(0, min(len(data), len(out) - offset))
            out[offset : offset + fitting] = data[:fitting]
            keep(data[fitting:])
    return unpacker.stats
