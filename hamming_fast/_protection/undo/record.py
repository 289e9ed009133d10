"""What a repair in place changes, written down before it changes anything.

A record has the old and the new value of every byte that differs. So it can take the file to
either side from any mixture of the two, which is all that a crash can leave.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from enum import Enum
from itertools import count, islice, takewhile
from typing import NamedTuple, TypeVar

import xxhash

from ..._backends import get_backend
from ..._backends.mending_protocols import Deltas
from ..._files import platform
from ..._files.replacement import Replacement, name_error
from ..disk.medium import Medium
from ..disk.mtimes import from_stored, to_stored
from ..disk.readable import CHUNK_SIZE, Readable, Shifted
from ..errors import ProtectionError
from ..parity.geometry import Extent

MAGIC = b"\x89HAU\r\n\x1a\n"
CAPABILITY = "security.capability"

Writer = TypeVar("Writer", bound="RecordWriter")

_OF_A_REPAIR, _OF_A_REBUILDING = 1, 2  # versions
_STATE_AT = len(MAGIC)
_FIELDS = struct.Struct("<BQqQqQqIB24s")
_SUMS = struct.Struct("<QQ")
_BODY_AT = _STATE_AT + 1 + _FIELDS.size + _SUMS.size
_ENTRY = struct.Struct("<cQII16s")
_WINDOW, _SPAN, _SHIFT, _INSERTION = b"W", b"S", b"M", b"I"
_SPAN_EXTENT, _SHIFT_BY = struct.Struct("<QQQ"), struct.Struct("<q")
_MOST_SHIFTS = 1000


class RecordState(Enum):
    OPEN = b"O"  # the file may be any mixture
    DONE = b"D"
    UNDONE = b"U"


class Version(NamedTuple):
    size: int
    mtime_ns: int

    def stored(self) -> tuple[int, int]:
        return self.size, to_stored(self.mtime_ns)


class Patch(NamedTuple):
    """A part of the file that the repair writes. Zeros stand in past the end of either side."""

    offset: int
    length: int
    digest: bytes  # of its new side
    delta: bytes

    @staticmethod
    def all_over(found: Readable, offset: int, new: memoryview) -> Iterator[Patch]:
        """Yields the windows that put the new bytes in place of what is found there."""
        make = get_backend().deltas.make
        for at, before, _ in found.chunks(offset, offset + len(new)):
            after = new[at - offset :][: len(before)]
            yield Patch(at, len(after), xxhash.xxh3_128_digest(after), make(before, after))

    def read_new_side(self, file: Readable) -> tuple[memoryview, int]:
        """Returns the window as repaired, and what the file held, as Deltas.apply reports it."""
        content = memoryview(bytearray(self.length))
        file.read_into(content, self.offset)
        saw = get_backend().deltas.apply(self.delta, content, True)
        return content, saw if xxhash.xxh3_128_digest(content) == self.digest else Deltas.SAW_OTHER


class Span(NamedTuple):
    """A hash of part of the repaired file, whose windows follow. Its seed is its number."""

    extent: Extent
    digest: bytes


class Shift(NamedTuple):
    offset: int
    by: int


class Insertion(NamedTuple):
    """Bytes of the old side that have no place in the new."""

    offset: int
    content: bytes


class RecordWriter:
    """The record stays nameless until commit(), and is not even begun until it is needed."""

    def __init__(self, file: Medium, onto: Readable, create: Callable[[], Replacement]) -> None:
        """Windows are of `onto`, which is the file, or the file with its shifts taken out."""
        self._file, self.onto, self._create = file, onto, create
        self._out: Replacement | None = None
        self._pending, self._size, self._sum = bytearray(), _BODY_AT, xxhash.xxh3_64()

    def _add(
        self, kind: bytes, offset: int, payload: bytes, length: int = 0, digest: bytes = b""
    ) -> None:
        self._pending += _ENTRY.pack(kind, offset, length, len(payload), digest) + payload
        if len(self._pending) > CHUNK_SIZE:
            self._flush()

    def add_shifts(self, view: Shifted) -> None:
        for offset, by in view.shifts[1:]:
            self._add(_SHIFT, offset, _SHIFT_BY.pack(by))
        for start, end in view.inserted():
            for at, content, _ in self._file.chunks(start, end):
                self._add(_INSERTION, at, bytes(content))

    def add(self, entry: Span | Patch) -> None:
        if isinstance(entry, Patch):
            self._add(_WINDOW, entry.offset, entry.delta, entry.length, entry.digest)
        else:
            extent = entry.extent
            self._add(_SPAN, extent.start, _SPAN_EXTENT.pack(*extent[1:]), digest=entry.digest)

    def add_removed_end(self, start: int) -> None:
        for at in range(start, self.onto.size, CHUNK_SIZE):
            zeros = memoryview(bytes(min(CHUNK_SIZE, self.onto.size - at)))
            for window in Patch.all_over(self.onto, at, zeros):
                self.add(window)

    def _flush(self) -> Replacement:
        self._out = self._out or self._create()
        self._out.write_at(bytes(self._pending), self._size)
        self._sum.update(self._pending)
        self._size += len(self._pending)
        self._pending.clear()
        return self._out

    def commit(
        self, state: RecordState, before: Version | None, after: Version, protected: Version
    ) -> None:
        """There is nothing `before` a file that was rebuilt."""
        out, file = self._flush(), self._file
        capability = platform.get_attribute(file.fd, CAPABILITY)
        mode = file.status.st_mode & 0o7777
        fields = _FIELDS.pack(
            _OF_A_REPAIR if before else _OF_A_REBUILDING,
            *(before.stored() if before else (0, 0)),
            *after.stored(),
            *protected.stored(),
            mode,
            len(capability),
            capability,
        )
        self._sum.update(fields)
        sums = _SUMS.pack(self._size, self._sum.intdigest())
        out.write_at(MAGIC + state.value + fields + sums, 0)
        out.commit()

    def __enter__(self: Writer) -> Writer:
        return self

    def __exit__(self, *_: object) -> None:
        if self._out:
            self._out.discard()


class Record:
    """An undo record on the disk.

    Only the header is read at first. `state` is None if that is of no use.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        with Medium(path) as medium:
            header = medium.read(_BODY_AT, 0)
            self.owner = medium.status.st_uid
        self._fields = header[_STATE_AT + 1 : -_SUMS.size]
        version, *numbers, self.mode, length, capability = _FIELDS.unpack(self._fields)
        self.before, self.after, self.protected = (
            Version(numbers[i], from_stored(numbers[i + 1])) for i in (0, 2, 4)
        )
        self.capability: bytes = capability[:length]
        self._size, self._sum = _SUMS.unpack(header[-_SUMS.size :])
        self.made_the_file = version == _OF_A_REBUILDING
        is_known = version in (_OF_A_REPAIR, _OF_A_REBUILDING)
        states = {state.value[0]: state for state in RecordState if is_known}
        self.state = states.get(header[_STATE_AT])

    @property
    def undoes_an_edit(self) -> bool:
        return self.before.mtime_ns != self.after.mtime_ns or self.before.size > self.after.size

    def allows_size(self, size: int) -> bool:
        """Whether a file of another name and of this size could be the record's file.

        An empty one would fit without being the same file.
        """
        least, most = sorted((self.before.size, self.after.size))
        return max(least, 1) <= size <= most

    def set_state(self, state: RecordState) -> None:
        try:
            with Medium(self.path) as medium:
                medium.open_for_writing()
                platform.write_at(medium.fd, state.value, _STATE_AT)
                platform.sync(medium.fd)
        except OSError as error:
            raise name_error(error, self.path) from None
        self.state = state

    def is_sound(self) -> bool:
        total = xxhash.xxh3_64()
        with Medium(self.path) as medium:
            if self.state is None or medium.size != self._size:
                return False
            for at in range(_BODY_AT, self._size, CHUNK_SIZE):
                total.update(medium.read(min(CHUNK_SIZE, self._size - at), at))
        total.update(self._fields)
        return bool(total.intdigest() == self._sum)

    def entries(self) -> Iterator[Patch | Span | Shift | Insertion]:
        with Medium(self.path) as medium:
            at = _BODY_AT
            while at < self._size:
                kind, offset, length, size, digest = _ENTRY.unpack(medium.read(_ENTRY.size, at))
                if length > CHUNK_SIZE or size > 4 * CHUNK_SIZE + 8:
                    raise ProtectionError(f"{self.path}: the undo record is damaged")
                payload, at = medium.read(size, at + _ENTRY.size), at + _ENTRY.size + size
                if kind == _SPAN and size == _SPAN_EXTENT.size:
                    yield Span(Extent(offset, *_SPAN_EXTENT.unpack(payload)), digest)
                elif kind == _SHIFT and size == _SHIFT_BY.size:
                    yield Shift(offset, *_SHIFT_BY.unpack(payload))
                elif kind == _INSERTION:
                    yield Insertion(offset, payload)
                else:
                    yield Patch(offset, length, digest, payload)

    def windows(self) -> Iterator[Patch]:
        return (entry for entry in self.entries() if isinstance(entry, Patch))

    def spans(self) -> list[Span]:
        return [entry for entry in self.entries() if isinstance(entry, Span)]

    def shifts(self) -> list[tuple[int, int]]:
        """Where bytes had been inserted or dropped.

        With any, the repair replaced the file and did not write into it.
        """
        shifts = takewhile(lambda entry: isinstance(entry, Shift), self.entries())
        return [entry for entry in islice(shifts, _MOST_SHIFTS) if isinstance(entry, Shift)]

    def fits(self, file: Medium, state: RecordState | None = None) -> bool:
        """Whether the file is as the record's state says, so that no other version is in it."""
        state, longer = state or self.state, max(self.before.size, self.after.size)
        size = {
            RecordState.DONE: self.after.size,
            RecordState.UNDONE: self.before.size,
            RecordState.OPEN: min(file.size, longer),
        }
        if state is None or file.size != size[state] or not self.is_sound():
            return False
        foreign = {
            RecordState.DONE: Deltas.SAW_OLD,
            RecordState.UNDONE: Deltas.SAW_NEW,
            RecordState.OPEN: 0,
        }[state]
        is_shifted = state is RecordState.UNDONE and (shifts := self.shifts())
        source = Shifted(file, shifts, self.after.size) if is_shifted else file
        seeds, check = count(), _SpanCheck(source, Span(Extent.whole(0), b""), 0)
        for entry in self.entries():
            if isinstance(entry, Span):
                if not check.holds() or not entry.extent.lies_within(self.protected.size):
                    return False
                check = _SpanCheck(source, entry, next(seeds))
            elif isinstance(entry, Patch):
                content, saw = entry.read_new_side(source)
                # A window beyond a gap at the end was never written.
                if saw & (Deltas.SAW_OTHER | (foreign if entry.offset < longer else 0)):
                    return False
                if entry.offset < self.protected.size:
                    check.take(entry.offset, content)
            elif (
                is_shifted
                and isinstance(entry, Insertion)
                and file.read(len(entry.content), entry.offset) != entry.content
            ):
                return False
        return check.holds()


class _SpanCheck:
    """Hashes a span from the file, but for the windows that it is given."""

    def __init__(self, file: Readable, span: Span, seed: int) -> None:
        self._file, self._span, self._digest, self._done = file, span, xxhash.xxh3_128(seed=seed), 0

    def _read_to(self, end: int) -> None:
        for start, stop in self._span.extent.in_file(self._done, end):
            for _, content, _ in self._file.chunks(start, stop):
                self._digest.update(content)
        self._done = end

    def take(self, offset: int, content: memoryview) -> None:
        self._read_to(self._span.extent.inside(offset))
        self._digest.update(content)
        self._done += len(content)

    def holds(self) -> bool:
        self._read_to(self._span.extent.size)
        return not self._span.digest or self._digest.digest() == self._span.digest
