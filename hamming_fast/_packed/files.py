"""pack and unpack, between files, pipes and file objects."""

from __future__ import annotations

import time
from collections.abc import Iterator

from .._files.endpoints import Sink, Source
from .._files.progress import Progress, no_progress
from .._mending.redundancy import data_rows_for
from .._parallel import parallel_map, threads_for
from .inputs import Input
from .packer import Packer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._files.endpoints import File
    from .results import UnpackStats


def pack_file(src: File, dst: File, *, redundancy: float | None = None) -> int:
    """Packs a file in one pass, in under 192 MiB.

    Args:
        src: A path or a binary file object.
        dst: Likewise. A path to a regular file is replaced only once the output is complete.
        redundancy: As for pack.

    Returns:
        The bytes written.

    Raises:
        OSError: Something cannot be read or written.
        ValueError: Both are the same file, or `redundancy` is out of range.
    """
    data_rows = data_rows_for(redundancy)
    with Source(src) as source:
        with Sink(dst, source) as sink:
            written = pack_through(source, sink, data_rows, no_progress)
        source.warn_if_changed(stacklevel=2)
    return written


def unpack_file(src: File, dst: File, *, strict: bool = True) -> UnpackStats:
    """Mends and unpacks a file. An input that is not packed at all leaves a `dst` path alone.

    A best effort never destroys an older file at that path: it is kept as `dst~`, with a warning.

    Args:
        src, dst: As for pack_file.
        strict: Raise unless all of the data is proved right, after writing the best effort.

    Returns:
        What was mended or lost.

    Raises:
        UnpackError, HammingError: As for unpack.
        OSError, ValueError: As for pack_file.
    """
    from .results import UnpackError

    with Source(src) as source, Sink(dst, source) as sink:
        stats = unpack_through(source, sink, no_progress)
    if sink.kept:
        import warnings

        warnings.warn(sink.kept, stacklevel=2)
    if strict and not stats.ok:
        raise UnpackError(stats)
    return stats


def pack_through(source: Source, sink: Sink, data_rows: int, progress: Progress) -> int:
    reader = Input(source, progress)
    packer = Packer(data_rows, overlaps=True, promised=source.bytes_left() or 0)

    def segments() -> Iterator[memoryview]:
        while count := reader.read_next(packer.space()):
            if stored := packer.filled(count):
                yield stored
        if not packer.can_finish:
            raise OSError(f"{source.name}: the file shrank while it was being read")
        yield packer.finish()

    return _pour(segments(), reader, sink)


def pack_live(
    source: Source, sink: Sink, data_rows: int, progress: Progress, timeout: float
) -> int:
    """Sends what has waited for `timeout` seconds.

    Where nothing tells whether a read would wait, it sends what each read gives.
    """
    reader, packer = Input(source, progress), Packer(data_rows, overlaps=True, live=True)
    sink.publish()

    def segments() -> Iterator[memoryview]:
        deadline = 0.0
        while count := reader.read_next(packer.space(), fill=False):
            if packer.is_empty:
                deadline = time.monotonic() + timeout
            stored, left = packer.filled(count), deadline - time.monotonic()
            if not stored and (left <= 0 or reader.would_wait(left)):
                stored = packer.flush()
            if stored:
                yield stored
        yield packer.finish()

    return _pour(segments(), reader, sink)


def unpack_through(source: Source, sink: Sink | None, progress: Progress) -> UnpackStats:
    """Unpacks a source into a sink. Without a sink it only tests."""
    from .unpacker import Unpacker
    from .window import FileWindow

    reader = Input(source, progress)
    unpacker = Unpacker(FileWindow(reader))
    _pour((piece.data for piece in unpacker), reader, sink)
    if sink and not unpacker.is_packed:
        sink.close(keep=False)
    elif sink and not unpacker.stats.ok:
        sink.keep_old_file(lambda old, new: True, "the new one is only a best effort")
    return unpacker.stats


def _pour(pieces: Iterator[memoryview], reader: Input, sink: Sink | None) -> int:
    """Writes each piece while a helper makes the next. Returns the bytes written."""
    if sink is None:
        return sum(map(len, pieces))
    sink.widen_if_a_pipe()

    def step(number: int) -> memoryview | None:
        if number:
            return next(pieces, None)
        sink.write(ready)
        return None

    piece, written = next(pieces, None), 0
    while piece is not None:
        ready, written = piece, written + len(piece)
        threads = threads_for(len(piece)) if reader.suits_a_helper else 1
        piece = parallel_map(step, range(2), threads, reader.call_off)[1]
    return written
