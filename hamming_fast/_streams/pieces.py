"""Codes a piece of a stream that starts on a block boundary, on several threads if it is big."""

from __future__ import annotations

from functools import partial, reduce

from .._buffers import new_bytes
from .._codes.coder import Coder
from .._codes.results import Stats, join_stats
from .._parallel import parallel_map, thread_count

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from .._backends.protocols import Counts

    Result = TypeVar("Result")

# In stream bytes. A thread must earn its start-up, and Ctrl-C is seen only between spans.
# The fast calls do what is smaller.
_SMALLEST_SHARED = 4 << 20
_LARGEST_SPAN = 16 << 20


def map_spans(
    coder: Coder, blocks: int, job_for: Callable[[slice, slice], Callable[[], Result]]
) -> list[Result]:
    """Runs a job for each span of whole blocks, and returns the results.

    `job_for` is told where a span lies in the data and in the stream. It runs on the calling
    thread, and does all the slicing of memoryviews.
    """
    data_size, stream_size = coder.data_block, coder.stream_block
    shared = coder.backend.releases_gil and blocks * stream_size >= _SMALLEST_SHARED
    threads = thread_count(slices_views=False) if shared else 1
    step = max(1, min(_LARGEST_SPAN // stream_size, -(-blocks // threads)))

    def job_at(first: int) -> Callable[[], Result]:
        end = min(first + step, blocks)
        in_data = slice(first * data_size, end * data_size)
        return job_for(in_data, slice(first * stream_size, end * stream_size))

    jobs = [job_at(first) for first in range(0, blocks, step)]
    return parallel_map(lambda number: jobs[number](), range(len(jobs)), threads)


def stats_of(coder: Coder, size: int, counts: Counts) -> Stats:
    corrected, uncorrected, first_bad_word = counts
    first_bad = first_bad_word * coder.slots // 8 if uncorrected else None
    return tuple.__new__(Stats, (size, corrected, uncorrected, first_bad, False))  # the quick way


def encode_piece(coder: Coder, data: memoryview, stream: memoryview) -> None:
    stream_coder = coder.for_streams
    if len(stream) >= _SMALLEST_SHARED:
        blocks = len(data) // coder.data_block
        map_spans(
            coder,
            blocks,
            lambda d, s: partial(stream_coder.encode, data[d], stream[s], 8 * len(data[d])),
        )
        data, stream = (data[blocks * coder.data_block :], stream[blocks * coder.stream_block :])
    stream_coder.encode(data, stream, 8 * len(data))


def decode_piece(
    coder: Coder, stream: memoryview, data: memoryview, statuses: memoryview | None = None
) -> Stats:
    """`data` has exactly the decoded size. `statuses` is zeroed, with a byte for each word."""

    truncated = coder.encoded_size(len(data)) != len(stream)
    if len(stream) < _SMALLEST_SHARED and not truncated:
        return _decode_whole(coder, stream, data, statuses)

    def part(in_data: slice, in_stream: slice) -> tuple[memoryview, memoryview, memoryview | None]:
        each = None if statuses is None else statuses[8 * in_data.start // coder.k :]
        return stream[in_stream], data[in_data], each

    blocks = len(stream) // coder.stream_block
    stats = map_spans(coder, blocks, lambda d, s: partial(_decode_whole, coder, *part(d, s)))
    rest = part(slice(blocks * coder.data_block, None), slice(blocks * coder.stream_block, None))
    stats.append((_decode_cut if truncated else _decode_whole)(coder, *rest))
    return reduce(join_stats, stats)


def _decode_whole(
    coder: Coder, stream: memoryview, data: memoryview, statuses: memoryview | None
) -> Stats:
    counts = coder.for_streams.decode(stream, data, 8 * len(data), statuses)
    return stats_of(coder, len(stream), counts)


def _decode_cut(
    coder: Coder, stream: memoryview, data: memoryview, statuses: memoryview | None
) -> Stats:
    """The last word of use is whole, so reading it as a shortened one would miscorrect it."""
    words = -(-8 * len(data) // coder.k)
    scratch = memoryview(bytearray(-(-words * coder.k // 8)))
    counts = coder.for_streams.decode(stream, scratch, words * coder.k, statuses)
    data[:] = scratch[: len(data)]
    stats = stats_of(coder, len(stream), counts)._replace(truncated=True)
    return stats if stats.uncorrected else stats._replace(first_bad_offset=words * coder.slots // 8)


def encode_to_bytes(coder: Coder, data: memoryview) -> bytes:
    size = coder.encoded_size(len(data))
    return new_bytes(size, coder.backend, lambda stream: encode_piece(coder, data, stream))[0]


def decode_to_bytes(
    coder: Coder, stream: memoryview, statuses: memoryview | None = None
) -> tuple[bytes, Stats]:
    size = coder.decoded_size(len(stream))
    return new_bytes(size, coder.backend, lambda data: decode_piece(coder, stream, data, statuses))
