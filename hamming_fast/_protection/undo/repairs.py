"""Makes and takes back repairs, whichever storage keeps the records."""

from __future__ import annotations

import os

from ..._files import platform
from ..._files.access import WriteAccess
from ..._files.replacement import Replacement
from ..disk.medium import Medium
from ..disk.mtimes import Mtime, compare
from ..disk.readable import Readable, Shifted, Slice
from ..errors import ProtectionError
from ..parity.geometry import Extent
from .by_renaming import may_replace, rebuild
from .history import History
from .in_place import Patcher, as_a_repair_in_place
from .record import Record, RecordState, RecordWriter, Span, Version


class Repair(RecordWriter):
    """Collects the changes that take `source` to the right content, and then makes them.

    If bytes have moved in a file that cannot be replaced, they are changes like any others.
    Then `onto` is the file itself.
    """

    def __init__(self, file: Medium, source: Readable, history: History) -> None:
        view = source if isinstance(source, Shifted) and may_replace(file) else None
        super().__init__(file, view or file, self._create_record)
        self._history, self._replaces = history, view is not None
        self._patcher: Patcher | None = None
        if view:
            self.add_shifts(view)

    def _create_record(self) -> Replacement:
        if not self._replaces:
            self._patcher = Patcher(self._file)  # which fails early if the file cannot be written
        self._path = self._history.free_name()
        return self._file.companion(self._path)

    def _flush(self) -> Replacement:
        with as_a_repair_in_place(self._file):
            return super()._flush()

    def carry_out(self, before: Version, after: Version, protected: Version) -> None:
        """The Medium may be closed afterwards."""
        # A replacement leaves no mixture. Until it is in place, its record just fits nothing.
        with as_a_repair_in_place(self._file):
            self.commit(
                RecordState.DONE if self._replaces else RecordState.OPEN, before, after, protected
            )
        record = Record(self._path)
        if self._patcher:
            self._patcher.apply(record, forward=True)
            return
        with as_a_repair_in_place(self._file):
            rebuild(self._file, record, forward=True)


def record_rebuilding(file: Medium, history: History, protected: Version) -> None:
    """Writes the undo record of a rebuilt file, before that file gets its name.

    Until then the record just fits nothing.
    """
    with RecordWriter(file, file, lambda: file.companion(history.free_name())) as record:
        record.add(Span(Extent.whole(file.size), Slice(file, 0, file.size).digest()))
        record.commit(
            RecordState.DONE, None, Version(file.size, file.status.st_mtime_ns), protected
        )


def undo_last_repair(path: str, history: History, *, may_remove: bool) -> bool:
    """The last that left the file as it is now. True if that had rebuilt it, and it is removed."""
    everything, pending = history.all(), history.pending()
    if not pending[0].is_sound():
        reason = "the undo record is damaged, or of a newer format"
        raise ProtectionError(f"{pending[0].path}: {reason}")
    with Medium(path) as file, WriteAccess(os.path.dirname(path) or os.curdir):
        file.lock()
        fitting = (each for each in pending if each.fits(file) or _is_put_back(file, each))
        record = next(fitting, None)
        if record and record.made_the_file:
            _remove(file, record, may_remove and record.path == pending[0].path)
            return True
        step = record or _bridge(file, pending[0], everything)
        if record and _is_put_back(file, record):
            record.set_state(RecordState.UNDONE)
        else:
            _move(file, step, forward=record is None)
    if record is None:
        platform.remove(step.path)
        return undo_last_repair(path, history, may_remove=may_remove)
    if len(pending) == 1:
        history.remove()
    return False


def _is_put_back(file: Medium, record: Record) -> bool:
    """An undo may have been interrupted after it renamed the old version into place."""
    return record.is_sound() and bool(record.shifts()) and record.fits(file, RecordState.UNDONE)


def _remove(file: Medium, record: Record, may_remove: bool) -> None:
    path, rebuilt_with = file.path, record.after.mtime_ns
    if compare(file.status.st_mtime_ns, rebuilt_with, rebuilt_with) is not Mtime.SAME:
        raise ProtectionError(f"{path}: changed since it was rebuilt, so that cannot be undone")
    if not may_remove:
        reason = "it could not be rebuilt again, so it is left for you to delete"
        raise ProtectionError(f"{path}: {reason}")
    file.check_unchanged("read")
    file.close()
    platform.remove(file.path)
    platform.remove(record.path)


def _move(file: Medium, record: Record, *, forward: bool) -> None:
    if record.shifts():
        rebuild(file, record, forward=forward)
    elif record.state is RecordState.OPEN:
        Patcher(file).resume(record, forward=forward)
    else:
        patcher = Patcher(file)
        record.set_state(RecordState.OPEN)
        patcher.apply(record, forward=forward)


def _bridge(file: Medium, record: Record, everything: list[Record]) -> Record:
    """Undoing a later repair brought rot back. That must not bar the way to an earlier version."""
    for later in everything[[each.path for each in everything].index(record.path) + 1 :]:
        is_as_long = later.after.size == record.after.size
        if is_as_long and later.fits(file) and later.spans() == record.spans():
            return later
    raise ProtectionError(f"{file.path}: changed since it was repaired, so that cannot be undone")
