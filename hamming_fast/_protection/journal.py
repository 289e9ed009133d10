"""The note that a repair in place leaves until it has put the mtime back.

Writing changes the mtime, so a repair that was killed looks like an edit. The journal tells the
two apart: it holds the CRC that each cell had when the repair began, and a repair only ever takes
a cell from that to the right one.
"""

from __future__ import annotations

import os
import struct
import threading
from contextlib import ExitStack, suppress

from .._files.replacement import Replacement
from .geometry import HEADER_SIZE, Segment
from .medium import Medium
from .metadata import Header
from .report import ProtectionError

SUFFIX = ".ham.journal"

_START = struct.Struct(f"<{HEADER_SIZE}sqQ")


def _place(segment: Segment) -> int:
    return _START.size + 4 * (segment.start // segment.cell_size)


def remove(file: Medium) -> None:
    with suppress(FileNotFoundError):
        os.unlink(file.path + SUFFIX)


class OldJournal:
    """What an interrupted repair left."""

    def __init__(self, medium: Medium, mtime_ns: int, file_size: int) -> None:
        self._medium = medium
        self.mtime_ns = mtime_ns
        self.file_size = file_size

    @staticmethod
    def find(file: Medium, header: Header, stack: ExitStack) -> OldJournal | None:
        if not os.path.isfile(file.path + SUFFIX):
            return None
        medium = stack.enter_context(Medium(file.path + SUFFIX))
        made_for, mtime_ns, file_size = _START.unpack(medium.read(_START.size, 0))
        return OldJournal(medium, mtime_ns, file_size) if made_for == header.to_bytes() else None

    def explains(self, segment: Segment, found: list[int], expected: list[int | None]) -> bool:
        stored = self._medium.read(4 * len(found), _place(segment))
        before = struct.unpack(f"<{len(found)}I", stored)
        return all(
            crc == before[cell] or expected[cell] in (crc, None) for cell, crc in enumerate(found)
        )


class NewJournal:
    """Stays nameless, or unmade, until commit()."""

    def __init__(self, file: Medium, header: Header) -> None:
        self._file, self._header = file, header
        self._lock = threading.Lock()
        self._out: Replacement | None = None

    def _output(self) -> Replacement:
        with self._lock:
            if self._out is None:
                if os.path.islink(self._file.path + SUFFIX):
                    raise ProtectionError(
                        f"{self._file.path}{SUFFIX}: will not write through a link"
                    )
                self._out = self._file.companion(SUFFIX)
            return self._out

    def record(self, segment: Segment, found: list[int]) -> None:
        self._output().write_at(struct.pack(f"<{len(found)}I", *found), _place(segment))

    def commit(self, mtime_ns: int) -> None:
        self._output().write_at(_START.pack(self._header.to_bytes(), mtime_ns, self._file.size), 0)
        self._output().commit()

    def __enter__(self) -> NewJournal:
        return self

    def __exit__(self, *_: object) -> None:
        if self._out:
            self._out.discard()
