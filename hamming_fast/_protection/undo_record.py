"""What a repair in place changes, written down before it changes anything.

A record has the old and the new value of every byte that differs. So it can take the file to
either side from any mixture of the two, which is all that a crash can leave.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Callable, Iterator
from enum import Enum
from itertools import count
from typing import NamedTuple, TypeVar

import xxhash

from .._backends import get_backend
from .._backends.mending_protocols import Deltas
from .._files import platform
from .._files.replacement import Replacement, name_error
from .medium import Medium, starts_with
from .report import ProtectionError

MAGIC = b"\x89HAU\r\n\x1a\n"
CAPABILITY = "security.capability"
LARGEST_WINDOW = 1 << 20

Writer = TypeVar("Writer", bound="RecordWriter")

_VERSION = 1
_STATE_AT = len(MAGIC)
_FIELDS = struct.Struct("<BQqQqQqIB24s")
_SUMS = struct.Struct("<QQ")
_BODY_AT = _STATE_AT + 1 + _FIELDS.size + _SUMS.size
_ENTRY = struct.Struct("<cQII16s")
_WINDOW, _SPAN = b"W", b"S"


class State(Enum):
    OPEN = b"O"  # the file may be any mixture
    DONE = b"D"
    UNDONE = b"U"


class Version(NamedTuple):
    size: int
    mtime_ns: int


class Window(NamedTuple):
    """A part of the file that the repair writes. Zeros stand in past the end of either side."""

    offset: int
    length: int
    digest: bytes  # of its new side
    delta: bytes

    def read_new_side(self, file: Medium) -> tuple[memoryview, int]:
        """Also gives what the file held, as Deltas.apply does."""
        content = memoryview(bytearray(self.length))
        file.read_into(content, self.offset)
        saw = get_backend().deltas.apply(self.delta, content, True)
        return content, saw if xxhash.xxh3_128_digest(content) == self.digest else Deltas.SAW_OTHER


class Span(NamedTuple):
    """The hash of the repaired file, from the end of the last span. Its seed is its number."""

    end: int
    digest: bytes


class RecordWriter:
    """The record stays nameless until commit(), and is not even begun until it has a window."""

    def __init__(self, file: Medium, create: Callable[[], Replacement]) -> None:
        self._file, self._create = file, create
        self._out: Replacement | None = None
        self._pending, self._size, self._sum = bytearray(), _BODY_AT, xxhash.xxh3_64()
        self.has_windows = False

    def add_change(self, offset: int, new: memoryview) -> None:
        deltas = get_backend().deltas
        for at in range(0, len(new), LARGEST_WINDOW):
            after = new[at : at + LARGEST_WINDOW]
            before = memoryview(bytearray(len(after)))
            self._file.read_into(before, offset + at)
            delta, digest = deltas.make(before, after), xxhash.xxh3_128_digest(after)
            self._pending += _ENTRY.pack(_WINDOW, offset + at, len(after), len(delta), digest)
            self._pending += delta
            self.has_windows = True
            if len(self._pending) > LARGEST_WINDOW:
                self._flush()

    def add_removed_end(self, start: int) -> None:
        zeros = memoryview(bytes(LARGEST_WINDOW))
        for at in range(start, self._file.size, LARGEST_WINDOW):
            self.add_change(at, zeros[: self._file.size - at])

    def end_span(self, end: int, digest: bytes) -> None:
        self._pending += _ENTRY.pack(_SPAN, end, 0, 0, digest)

    def _flush(self) -> Replacement:
        self._out = self._out or self._create()
        self._out.write_at(bytes(self._pending), self._size)
        self._sum.update(self._pending)
        self._size += len(self._pending)
        self._pending.clear()
        return self._out

    def commit(self, before: Version, after: Version, protected: Version) -> None:
        out, file = self._flush(), self._file
        capability = platform.get_attribute(file.fd, CAPABILITY)
        mode = file.status.st_mode & 0o7777
        fields = _FIELDS.pack(
            _VERSION, *before, *after, *protected, mode, len(capability), capability
        )
        self._sum.update(fields)
        sums = _SUMS.pack(self._size, self._sum.intdigest())
        out.write_at(MAGIC + State.OPEN.value + fields + sums, 0)
        out.commit()

    def __enter__(self: Writer) -> Writer:
        return self

    def __exit__(self, *_: object) -> None:
        if self._out:
            self._out.discard()


class Record:
    """Only the header is read at first. `state` is None if that is of no use."""

    def __init__(self, path: str) -> None:
        self.path = path
        with Medium(path) as medium:
            header = medium.read(_BODY_AT, 0)
            self.owner = medium.status.st_uid
        self._fields = header[_STATE_AT + 1 : -_SUMS.size]
        version, *numbers, self.mode, length, capability = _FIELDS.unpack(self._fields)
        self.before, self.after, self.protected = (Version(*numbers[i : i + 2]) for i in (0, 2, 4))
        self.capability: bytes = capability[:length]
        self._size, self._sum = _SUMS.unpack(header[-_SUMS.size :])
        states = {state.value[0]: state for state in State if version == _VERSION}
        self.state = states.get(header[_STATE_AT])

    @property
    def undoes_an_edit(self) -> bool:
        return self.before.mtime_ns != self.after.mtime_ns or self.before.size > self.after.size

    def set_state(self, state: State) -> None:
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
            for at in range(_BODY_AT, self._size, LARGEST_WINDOW):
                total.update(medium.read(min(LARGEST_WINDOW, self._size - at), at))
        total.update(self._fields)
        return bool(total.intdigest() == self._sum)

    def entries(self) -> Iterator[Window | Span]:
        with Medium(self.path) as medium:
            at = _BODY_AT
            while at < self._size:
                kind, place, length, size, digest = _ENTRY.unpack(medium.read(_ENTRY.size, at))
                if length > LARGEST_WINDOW or size > 4 * length + 8:
                    raise ProtectionError(f"{self.path}: the undo record is damaged")
                delta = medium.read(size, at + _ENTRY.size)
                yield Span(place, digest) if kind == _SPAN else Window(place, length, digest, delta)
                at += _ENTRY.size + size

    def spans(self) -> list[Span]:
        return [entry for entry in self.entries() if isinstance(entry, Span)]

    def fits(self, file: Medium) -> bool:
        """Whether the file is as the record's state says, so that no other version is in it."""
        if self.state is State.OPEN:
            size_fits, foreign = file.size <= max(self.before.size, self.after.size), 0
        elif self.state is State.DONE:
            size_fits, foreign = file.size == self.after.size, Deltas.SAW_OLD
        else:
            size_fits, foreign = file.size == self.before.size, Deltas.SAW_NEW
        if not (size_fits and self.is_sound()):
            return False
        seeds = count()
        digest, done = xxhash.xxh3_128(seed=next(seeds)), 0
        for entry in self.entries():
            reached = entry.end if isinstance(entry, Span) else entry.offset
            if reached > max(self.before.size, self.protected.size):
                return False
            for at in range(done, reached, LARGEST_WINDOW):
                digest.update(file.read(min(LARGEST_WINDOW, reached - at), at))
            if isinstance(entry, Span):
                if digest.digest() != entry.digest:
                    return False
                digest, done = xxhash.xxh3_128(seed=next(seeds)), reached
            else:
                content, saw = entry.read_new_side(file)
                if saw & (foreign | Deltas.SAW_OTHER):
                    return False
                digest.update(content)
                done = reached + entry.length
        return True


class Records:
    """One file's records, oldest first. A new one never takes the place of any other file."""

    def __init__(self, name_of: Callable[[int], str]) -> None:
        self._name_of = name_of

    def _taken_names(self) -> list[str]:
        taken: list[str] = []
        while os.path.lexists(path := self._name_of(len(taken) + 1)):
            taken.append(path)
        return taken

    def free_name(self) -> str:
        return self._name_of(len(self._taken_names()) + 1)

    def all(self) -> list[Record]:
        return [Record(path) for path in self._taken_names() if is_record(path)]

    def unfinished(self, protected: Version) -> Record | None:
        """One from before the last protect no longer matters."""
        last = next(map(Record, filter(is_record, reversed(self._taken_names()))), None)
        return last if last and (last.state, last.protected) == (State.OPEN, protected) else None

    def remove(self) -> int:
        paths = list(filter(is_record, reversed(self._taken_names())))
        for path in paths:
            os.unlink(path)
        return len(paths)


def is_record(path: str) -> bool:
    return not os.path.islink(path) and starts_with(path, MAGIC)
