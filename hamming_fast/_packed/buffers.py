"""pack and unpack, for whole buffers."""

from __future__ import annotations

import io
from collections.abc import Callable
from operator import index

from .._backends import get_backend
from .._backends.fast_calls import fast_call
from .._backends.packing_protocol import MARKER_SIZE
from .._buffers import apart, byte_view, check_room, expect_fill, new_bytes
from .._mending.redundancy import data_rows_for
from .._parallel import parallel_map, threads_for
from .markers import Description, described_at, may_be_a_sector
from .packer import pack_stream
from .results import Unpacked, UnpackError, UnpackStats
from .sizes import stream_size

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._buffers import Buffer

# A place between two segments: the bytes read, the bytes written, and the segment before it.
_Step = tuple[int, int, Description | None]
_START: _Step = 0, 0, None

_SEGMENTS_AT_ONCE = 256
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
        raise ValueError(f"a size cannot be negative, and this is {size}")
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
    with byte_view(data) as stream:
        # A BytesIO lends its bytes for writing, and then gives them up with no copy.
        out = io.BytesIO(bytes(len(stream)))
        with out.getbuffer() as space:
            expect_fill(space)
            done = _unpack_while_clean(stream, space)
        out.seek(done[1])
        stats = _unpack_the_rest(stream, done, out.write)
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
        source = apart(given, space)
        done = _unpack_while_clean(source, space)
        stats = _unpack_the_rest(source, done, _filler(space, done[1]))
        if strict and not stats.ok:
            raise UnpackError(stats)
        check_room(stats.data_bytes, space)
    return stats


def _filler(space: memoryview, at: int) -> Callable[[memoryview], None]:
    """Writes piece after piece, and drops what does not fit."""

    def write(piece: memoryview) -> None:
        nonlocal at
        count = max(0, min(len(piece), len(space) - at))
        space[at : at + count] = piece[:count]
        at += count

    return write


def _unpack_while_clean(stream: memoryview, out: memoryview) -> _Step:
    """Goes straight from one buffer into the other, while segments are clean and in order."""
    done = _START
    while len(steps := _steps_after(done, stream, len(out))) > 1:
        size = steps[-1][1] - done[1]
        count = _count_clean(steps, stream, out, threads_for(size // (len(steps) - 1)))
        done = steps[count]
        if count < len(steps) - 1:
            break
    return done


def _steps_after(start: _Step, stream: memoryview, room: int) -> list[_Step]:
    """Where the next segments lie, if their first markers are to be believed."""
    steps, (read, written, last) = [start], start
    while len(steps) <= _SEGMENTS_AT_ONCE and (segment := described_at(stream, read)):
        read, written = read + segment.layout.stored_size, written + segment.size
        is_in_order = segment.follows(None if last is None or last.is_last else last)
        if not is_in_order or read > len(stream) or written > room:
            break
        if may_be_a_sector(segment, stream[read : read + MARKER_SIZE]):
            break
        steps.append((read, written, last := segment))
    return steps


def _count_clean(steps: list[_Step], stream: memoryview, out: memoryview, threads: int) -> int:
    """Unpacks the segments between the steps, and counts those before the first damaged one."""
    damaged = [len(steps) - 1]

    def attempt(number: int) -> None:
        (read, written, _), (_, _, segment) = steps[number : number + 2]
        assert segment
        if number < min(damaged) and not segment.coder.unpack_if_clean(
            stream[read:], out[written:]
        ):
            damaged.append(number)

    parallel_map(attempt, range(len(steps) - 1), threads)
    return min(damaged)


def _unpack_the_rest(
    stream: memoryview, done: _Step, write: Callable[[memoryview], object]
) -> UnpackStats:
    read, written, last = done
    if read == len(stream) and last and last.is_last:
        return UnpackStats(read, written)
    from .unpacker import Bookmark, Unpacker
    from .window import BufferWindow

    first = None
    if last and not last.is_last:
        first = described_at(stream, read - (last.number + 1) * last.layout.stored_size)
    with BufferWindow(stream) as window:
        unpacker = Unpacker(window, Bookmark.after(read, written, first, last))
        for piece in unpacker:
            write(piece.data)
    return unpacker.stats
