"""pack and unpack, for buffers and between files."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from .._backends import get_backend
from .._buffers import byte_view
from .._files.endpoints import Sink, Source
from .._files.progress import Progress, no_progress
from .._parallel import parallel_map, thread_count
from . import direct
from .layout import Layout
from .packer import Packer, Segment, read_segments
from .results import Unpacked, UnpackError, UnpackStats
from .unpacker import Unpacker

if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._files.endpoints import File

Piece = TypeVar("Piece")

_WORTH_A_THREAD = 1 << 20


def pack(data: Buffer) -> bytes:
    """Packs a buffer: self-describing, about a seventh bigger, and proved by a hash.

    Args:
        data: Any contiguous buffer.

    Returns:
        The packed stream.

    Raises:
        TypeError, ValueError: `data` is no contiguous buffer.

    >>> unpack(pack(b"Hamming")[50:]).data
    b'Hamming'
    """
    out, packer = io.BytesIO(), Packer()
    with byte_view(data) as view:
        for segment in packer.feed(view):
            out.writelines(segment.stored())
    out.writelines(packer.finish().stored())
    return out.getvalue()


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
    """
    out = io.BytesIO()
    with byte_view(data) as view:
        unpacker = Unpacker(_reader_of(view), no_progress)
        for piece in unpacker:
            out.write(piece)
    if strict and not unpacker.is_proved:
        raise UnpackError(unpacker.stats, out.getvalue())
    return Unpacked(out.getvalue(), unpacker.stats)


def _reader_of(view: memoryview) -> Callable[[memoryview], int]:
    at = 0

    def read_into(buffer: memoryview) -> int:
        nonlocal at
        count = min(len(buffer), len(view) - at)
        buffer[:count] = view[at : at + count]
        at += count
        return count

    return read_into


def pack_file(src: File, dst: File) -> int:
    """Packs a file in one pass, in under 192 MiB.

    Args:
        src: A path or a binary file object.
        dst: Likewise. A path to a regular file is replaced only once the output is complete.

    Returns:
        The bytes written.

    Raises:
        OSError: Something cannot be read or written.
        ValueError: Both are the same file.
    """
    with Source(src) as source, Sink(dst, source) as sink:
        return pack_through(source, sink, no_progress)


def unpack_file(src: File, dst: File, *, strict: bool = True) -> UnpackStats:
    """Unpacks a file likewise. An input that is not packed at all leaves a `dst` path alone.

    Args:
        src, dst: As for pack_file.
        strict: Raise unless all of the data is proved right, after writing the best effort.

    Returns:
        What was mended or lost.

    Raises:
        UnpackError, HammingError: As for unpack.
        OSError, ValueError: As for pack_file.
    """
    with Source(src) as source, Sink(dst, source) as sink:
        stats = unpack_through(source, sink, no_progress)
    if strict and not stats.ok:
        raise UnpackError(stats)
    return stats


def pack_through(source: Source, sink: Sink, progress: Progress) -> int:
    sizes = [direct.pack(source, sink, progress)] if direct.is_possible(source, sink) else []
    if sizes and os.fstat(source.file.fileno()).st_size <= source.file.tell():
        return sizes[0]  # otherwise the file has grown, and the rest becomes a second stream

    def write(segment: Segment) -> None:
        for piece in segment.stored():
            sink.write(piece)
        sizes.append(Layout(segment.description.size).stored_size)

    _pour(read_segments(source, progress), source, write)
    return sum(sizes)


def unpack_through(source: Source, sink: Sink | None, progress: Progress) -> UnpackStats:
    unpacker = Unpacker(source.read_into, progress)
    if direct.is_possible(source, sink):
        unpacker.start_after(direct.unpack_while_clean(source, sink, progress))
    _pour(unpacker, source, sink.write if sink else lambda piece: None)
    if sink and not unpacker.is_packed:
        sink.close(keep=False)
    return unpacker.stats


def _pour(pieces: Iterable[Piece], source: Source, write: Callable[[Piece], None]) -> None:
    """Writes each piece while a helper makes the next, unless that could block on a pipe."""
    is_worth_it = get_backend().releases_gil and (source.bytes_left() or 0) >= _WORTH_A_THREAD
    remaining = iter(pieces)

    def step(piece: Piece, number: int) -> Piece | None:
        if number:
            return next(remaining, None)
        write(piece)
        return None

    piece = next(remaining, None)
    while piece is not None:
        piece = parallel_map(partial(step, piece), range(2), thread_count() if is_worth_it else 1)[
            1
        ]
