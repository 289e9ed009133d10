"""Makes and takes back repairs in place, for whichever container keeps the records."""

from __future__ import annotations

import os

from .._files.replacement import Replacement
from .medium import Medium
from .patcher import Patcher
from .report import Outcome, ProtectionError, Report
from .undo_record import Record, Records, RecordWriter, State, Version


class Repair(RecordWriter):
    """Collects the changes to a file, and then makes them."""

    def __init__(self, file: Medium, records: Records) -> None:
        super().__init__(file, self._create_record)
        self._records = records

    def _create_record(self) -> Replacement:
        self._patcher = Patcher(self._file)  # which fails early if the file cannot be written
        self._path = self._records.free_name()
        return self._file.companion(self._path)

    def carry_out(self, before: Version, after: Version, protected: Version) -> None:
        self.commit(before, after, protected)
        self._patcher.apply(Record(self._path), forward=True)


def undo_last_repair(file: Medium, records: Records) -> Outcome:
    everything = records.all()
    taken_back: list[Record] = []
    while everything and everything[-1].state is State.UNDONE:
        taken_back.append(everything.pop())
    if not everything:
        raise ProtectionError(f"{file.path}: no repair to undo")
    record = everything[-1]
    if not record.is_sound():
        raise ProtectionError(f"{record.path}: the undo record is damaged, or of a newer format")
    if not record.fits(file):
        _redo_later_repair(file, record, taken_back)
    patcher = Patcher(file)
    for later in taken_back:
        os.unlink(later.path)
    record.set_state(State.OPEN)
    patcher.apply(record, forward=False)
    if all(earlier.state is State.UNDONE for earlier in everything):
        records.remove()
    return Outcome(Report(file.path, "undone"), "as it was before the last repair")


def _redo_later_repair(file: Medium, record: Record, taken_back: list[Record]) -> None:
    """Undoing a later repair brought rot back. That must not bar the way to an earlier version."""
    for later in taken_back:
        if later.spans() == record.spans() and later.after == record.after and later.fits(file):
            patcher = Patcher(file)
            for newer in taken_back[: taken_back.index(later)]:
                os.unlink(newer.path)
                taken_back.remove(newer)
            later.set_state(State.OPEN)
            patcher.apply(later, forward=True)
            return
    raise ProtectionError(f"{file.path}: changed since it was repaired, so that cannot be undone")
