"""Encodes and decodes from file to file, in constant memory."""

from __future__ import annotations

from functools import partial, reduce

from .._backends.protocols import FileCoder
from .._codes.catalogue import DEFAULT
from .._codes.code import Code, coder_of, get_code
from .._codes.results import Stats, join_stats, raise_for_damage
from .._files import platform
from .._files.endpoints import Sink, Source
from .._files.progress import no_progress
from .._files.replacement import name_error
from .incremental import BlockTransform, Decoder, Encoder, Transform
from .pieces import map_spans, stats_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._files.endpoints import File
    from .._files.progress import Progress

CHUNK_SIZE = 128 << 10


def encode_file(src: File, dst: File, code: str | Code = DEFAULT) -> int:
    """Encodes a file, in constant memory. It warns if the file changes meanwhile.

    Args:
        src, dst: Paths or binary file objects. A path is replaced only by a complete output.
        code: A name from `hamming-fast codes`, or a Code.

    Returns:
        The bytes written.

    Raises:
        OSError: A file cannot be read or written.
        ValueError: They are the same file, or there is no such code.
    """
    return _convert(src, dst, Encoder(coder_of(get_code(code)))).total_bytes


def decode_file(src: File, dst: File, code: str | Code = DEFAULT, *, strict: bool = True) -> Stats:
    """Corrects and decodes a file, in constant memory.

    Args:
        src, dst, code: As for encode_file.
        strict: Raise if damage remains.

    Returns:
        The Stats.

    Raises:
        UncorrectableError, TruncatedError: With `strict`, once the best effort is written.
        OSError: A file cannot be read or written.
        ValueError: They are the same file, or there is no such code.
    """
    stats = _convert(src, dst, Decoder(coder_of(get_code(code))))
    if strict:
        raise_for_damage(stats)
    return stats


def _convert(src: File, dst: File, transform: BlockTransform) -> Stats:
    with Source(src) as source:
        with Sink(dst, source) as sink:
            copy_through(source, sink, transform)
        source.warn_if_changed(stacklevel=3)
    return transform.stats


def copy_through(
    source: Source, sink: Sink, transform: Transform, progress: Progress = no_progress
) -> None:
    if isinstance(transform, Encoder) or (
        isinstance(transform, Decoder) and not transform.on_events
    ):
        _convert_whole_blocks_in_c(source, sink, transform, progress)
    while chunk := source.read(CHUNK_SIZE):
        sink.write(transform.feed(chunk))
        progress(len(chunk))
    sink.write(transform.finish())


def _convert_whole_blocks_in_c(
    source: Source, sink: Sink, transform: BlockTransform, progress: Progress
) -> None:
    """Between regular files, threads can each run the C file loop on spans of their own."""
    coder, stream_coder = transform.coder, transform.coder.for_streams
    size = source.bytes_left() or 0
    if size < CHUNK_SIZE or not (
        sink.replacement and isinstance(stream_coder, FileCoder) and platform.POSIX
    ):
        return
    encoding = isinstance(transform, Encoder)
    start, blocks = source.file.tell(), size // transform.block_size
    reader, writer = source.file.fileno(), sink.file.fileno()

    def convert(in_data: slice, in_stream: slice) -> Stats:
        taken, made = (in_data, in_stream) if encoding else (in_stream, in_data)
        wanted = taken.stop - taken.start
        try:
            got, counts = stream_coder.convert_range(
                encoding, (reader, start + taken.start), wanted, (writer, made.start)
            )
        except OSError as error:
            raise name_error(
                error, source.name if error.filename == reader else sink.name
            ) from None
        if got != wanted:
            raise OSError(f"{source.name}: the file shrank while it was being read")
        progress(got)
        return stats_of(coder, in_stream.stop - in_stream.start, counts)

    spans = map_spans(coder, blocks, lambda d, s: partial(convert, d, s))
    transform.stats = reduce(join_stats, spans, transform.stats)
    source.file.seek(start + blocks * transform.block_size)
    sink.file.seek(blocks * (coder.stream_block if encoding else coder.data_block))
