"""A short cut between regular files, where every segment's place is known beforehand.

Each thread takes a segment of its own a row at a time, so the data never leaves the cache.
"""

from __future__ import annotations

from array import array

import xxhash

from .._backends import get_backend
from .._backends.mending_protocols import COLUMNS, DATA_ROWS, PARITY_ROWS, ROWS, Cells
from .._buffers import Reused, fill_with_zeros
from .._files import platform
from .._files.endpoints import Sink, Source
from .._files.progress import Progress
from .._files.replacement import name_error
from .._parallel import parallel_map, thread_count
from .layout import BANDS, MARKER_SIZE, SEGMENT_SIZE, USUAL_SEGMENT, Layout
from .markers import Description, frame_of, parse, salt_of

_SMALLEST_INPUT = 1 << 20
_MOST_THREADS = 8  # each holds up to 13 MiB


def is_possible(source: Source, sink: Sink | None) -> bool:
    is_native = platform.POSIX and get_backend().releases_gil
    is_seekable = sink is None or sink.replacement is not None
    return is_native and is_seekable and (source.bytes_left() or 0) >= _SMALLEST_INPUT


class _Files:
    def __init__(self, source: Source, sink: Sink | None) -> None:
        self._source, self._sink = source, sink
        self._origin, self.size = int(source.file.tell()), source.bytes_left() or 0
        self.threads = min(thread_count(), _MOST_THREADS)

    def read(self, buffer: memoryview, offset: int) -> bool:
        """False at the end of the file."""
        try:
            while buffer:
                count = platform.read_at(self._source.file.fileno(), buffer, self._origin + offset)
                if not count:
                    return False
                buffer, offset = buffer[count:], offset + count
        except OSError as error:
            raise name_error(error, self._source.name) from None
        return True

    def write(self, data: bytes | memoryview, offset: int) -> None:
        if self._sink and self._sink.replacement:
            self._sink.replacement.write_at(data, offset)

    def continue_from(self, read: int, written: int) -> None:
        self._source.file.seek(self._origin + read)
        if self._sink and self._sink.replacement:
            self._sink.replacement.resize(written)
            self._sink.file.seek(written)


def pack(source: Source, sink: Sink, progress: Progress) -> int:
    """Packs as much as the file held at the start, and returns the bytes written."""
    files, engine = _Files(source, sink), get_backend()
    count = max(1, files.size // SEGMENT_SIZE)
    spare = [Reused() for _ in range(files.threads)]

    def size_of(number: int) -> int:
        return SEGMENT_SIZE if number < count - 1 else files.size - number * SEGMENT_SIZE

    def store_cells(number: int) -> tuple[int, bytes]:
        size, data_hash, salt = size_of(number), xxhash.xxh3_128(), 0
        layout = Layout(size)
        memory = spare.pop()
        space = memory.of_size(2 * layout.parity_size + layout.stripes * layout.stored_cell)
        parity, band = (
            space[: layout.parity_size],
            space[layout.parity_size : 2 * layout.parity_size],
        )
        stored = space[2 * layout.parity_size :]
        fill_with_zeros(parity)

        def store(cells: memoryview, place: int) -> None:
            at = number * USUAL_SEGMENT.stored_size + layout.cell_at(place * layout.stripes)
            engine.framing.frame(frame_of(salt, layout), place * layout.stripes, cells, stored)
            files.write(stored, at)

        for i in range(DATA_ROWS):
            row = band[i % PARITY_ROWS * layout.row_size :][: layout.row_size]
            present = row[: max(0, size - i * layout.row_size)]
            if not files.read(present, number * SEGMENT_SIZE + i * layout.row_size):
                raise OSError(f"{source.name}: the file shrank while it was being read")
            fill_with_zeros(row[len(present) :])
            salt = salt if i else salt_of(number, present)
            data_hash.update(present)
            store(row, PARITY_ROWS + i)
            if (
                i + 1
            ) % PARITY_ROWS == 0:  # the parity is too big for the cache, so go over it seldom
                engine.parity.add_rows(band, COLUMNS[i + 1 - PARITY_ROWS : i + 1], parity)
        for i in range(PARITY_ROWS):
            store(parity[i * layout.row_size :][: layout.row_size], i)
        spare.append(memory)
        progress(size)
        return salt, data_hash.digest()

    link = written = 0
    for number, (salt, data_hash) in enumerate(
        parallel_map(store_cells, range(count), files.threads)
    ):
        segment = Description(number == count - 1, size_of(number), number, link, salt).sealed(
            data_hash
        )
        layout = Layout(segment.size)
        for place in range(BANDS + 1):
            files.write(segment.marker(place), written + layout.marker_at(place))
        link, written = segment.next_link, written + layout.stored_size
    files.continue_from(files.size, written)
    return written


def unpack_while_clean(source: Source, sink: Sink | None, progress: Progress) -> list[Description]:
    """Does the first stream's segments up to the first with any damage, and returns those."""
    files, framing = _Files(source, sink), get_backend().framing
    count = useful = max(1, files.size // USUAL_SEGMENT.stored_size)

    def restore(number: int) -> Description | None:
        origin, found = number * USUAL_SEGMENT.stored_size, _buffer(MARKER_SIZE)
        first = parse(found, 0, is_expected=False) if files.read(found, origin) else None
        if first is None or first.segment.number != number:
            return None
        segment, data_hash = first.segment, xxhash.xxh3_128()
        layout = Layout(segment.size)
        for place in range(BANDS + 1):
            if not files.read(found, origin + layout.marker_at(place)) or found != segment.marker(
                place
            ):
                return None
        stored, states = _buffer(layout.stripes * layout.stored_cell), bytearray(layout.stripes)
        row = Cells(
            _buffer(layout.row_size),
            memoryview(array("I", bytes(4 * layout.stripes))),
            memoryview(states),
        )
        for i in range(ROWS):
            files.read(stored, origin + layout.cell_at(i * layout.stripes))
            framing.unframe(frame_of(segment.salt, layout), i * layout.stripes, stored, row)
            if states.count(0) < len(states):
                return None
            if (offset := (i - PARITY_ROWS) * layout.row_size) >= 0:
                data = row.content[: max(0, segment.size - offset)]
                data_hash.update(data)
                files.write(data, number * SEGMENT_SIZE + offset)
        return segment if segment == segment.sealed(data_hash.digest()) else None

    def attempt(number: int) -> Description | None:
        nonlocal useful
        segment = restore(number) if number < useful else None
        if segment is None or segment.is_last:
            useful = min(useful, number)
        else:
            progress(USUAL_SEGMENT.stored_size)
        return segment

    segments: list[Description] = []
    for segment in parallel_map(attempt, range(count), files.threads):
        if segment is None or (segments and segments[-1].is_last):
            break
        segments.append(segment)
    stored_sizes = (Layout(segment.size).stored_size for segment in segments)
    files.continue_from(sum(stored_sizes), sum(segment.size for segment in segments))
    return segments


def _buffer(size: int) -> memoryview:
    return memoryview(bytearray(size))
