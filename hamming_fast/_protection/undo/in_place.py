"""Applies a repair to a file in place, or reverts it."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..._backends import get_backend
from ..._backends.mending_protocols import Deltas
from ..._files import platform
from ..._files.access import may_write, would_lose_setgid
from ..._files.replacement import name_error
from ..._mending.ranges import merged
from ..disk.medium import Medium
from ..errors import CannotRepairInPlace, ChangedMeanwhile, ProtectionError, unsteady
from .record import CAPABILITY, Patch, Record, RecordState

_LARGEST_SECTOR = 64 << 10


def obstacle(file: Medium, records_folder: str) -> str:
    """Why a repair in place is known to be impossible, or else nothing."""
    user, status = platform.user_id(), file.status
    if platform.is_on_read_only_medium(file.fd):
        return "it is on a read-only medium"
    if user not in (0, status.st_uid):
        return "only its owner can keep its mtime"
    if user and platform.get_attribute(file.fd, CAPABILITY):
        return "only root can keep its capabilities"
    if would_lose_setgid(status):
        return "only its group can keep its setgid bit"
    if not may_write(file.path):
        return "it cannot be written"
    return "" if may_write(records_folder) else "its undo record cannot be written"


@contextmanager
def as_a_repair_in_place(file: Medium) -> Iterator[None]:
    try:
        yield
    except CannotRepairInPlace:
        raise
    except OSError as error:
        reason = f"cannot repair in place ({error.strerror})"
        raise CannotRepairInPlace(error.errno, reason, file.path) from None


class Patcher:
    """If somebody else writes to the file meanwhile it stops, and leaves their mtime."""

    def __init__(self, file: Medium) -> None:
        """Finds out before the first write whether all that a write clears can be put back."""
        self._file, self._atime_ns = file, file.status.st_atime_ns
        self._mode = file.status.st_mode & 0o7777
        self._capability = platform.get_attribute(file.fd, CAPABILITY)
        with as_a_repair_in_place(file):
            if would_lose_setgid(file.status):
                raise OSError(errno.EPERM, "its setgid bit would be lost")
            file.open_for_writing()
            self.settle(file.status.st_mtime_ns)

    def resume(self, record: Record, *, forward: bool) -> None:
        """A crash may have cost the file its privileges. Another user's record cannot grant any."""
        if record.owner == platform.user_id() and record.mode & 0o777 == self._mode & 0o777:
            self._mode, self._capability = record.mode, self._capability or record.capability
        self.apply(record, forward=forward)

    def apply(self, record: Record, *, forward: bool) -> None:
        """The record is OPEN, and stays so if this is cut short and cannot be rolled back."""
        try:
            self._move(record, forward)
        except ChangedMeanwhile:
            raise
        except BaseException:
            with suppress(OSError, ProtectionError):
                if record.undoes_an_edit:  # a mixture of two versions is of no use to anybody
                    self._move(record, not forward)
                    record.set_state(RecordState.UNDONE if forward else RecordState.DONE)
                else:
                    self.settle(record.before.mtime_ns)
            raise
        record.set_state(RecordState.DONE if forward else RecordState.UNDONE)

    def _move(self, record: Record, forward: bool) -> None:
        size, mtime_ns = record.after if forward else record.before
        for window in record.windows():
            if window.offset < size:
                self._write(window, forward, size)
        if self._file.size != size:
            with self._changing() as fd:
                os.ftruncate(fd, size)
        self.settle(mtime_ns)

    def _write(self, window: Patch, forward: bool, size: int) -> None:
        file = self._file
        content, saw = window.read_new_side(file)
        if saw & Deltas.SAW_OTHER:
            file.check_unchanged("repaired")
            raise unsteady(file.path)
        if not forward:
            if not saw & Deltas.SAW_NEW:
                return
            get_backend().deltas.apply(window.delta, content, False)
        content = content[: size - window.offset]
        with self._changing() as fd:
            if window.offset + len(content) >= file.size:
                self._drop_unreadable_end(window.offset)
            platform.write_at(fd, content, window.offset)

    def _drop_unreadable_end(self, earliest: int) -> None:
        """Cuts off an unreadable last sector, which the system would have to read before writing a
        part of it.
        """
        file = self._file
        start = max(earliest, file.size - _LARGEST_SECTOR)
        lost = merged(file.read_into(memoryview(bytearray(max(0, file.size - start))), start))
        if lost and lost[-1][1] == file.size:
            os.ftruncate(file.fd, lost[-1][0])

    def settle(self, mtime_ns: int) -> None:
        """Puts back what writing has changed or cleared, and syncs."""
        with self._changing() as fd:
            if os.fstat(fd).st_mode & 0o7777 != self._mode:
                platform.set_mode(fd, self._mode)
            if self._capability and not platform.set_attribute(fd, CAPABILITY, self._capability):
                raise OSError(errno.EPERM, "its capabilities would be lost")
            platform.set_times(fd, self._atime_ns, mtime_ns)
            platform.sync(fd)

    @contextmanager
    def _changing(self) -> Iterator[int]:
        self._file.check_unchanged("repaired")
        try:
            yield self._file.fd
        except OSError as error:
            raise name_error(error, self._file.path) from None
        finally:
            self._file.note_own_change()
