"""Applies or reverts a repair in which bytes move.

Moving them in place could not be made safe against a crash, so it builds a new file and renames it.
"""

from __future__ import annotations

from ..._backends import get_backend
from ..._files import platform
from ..._files.replacement import Replacement
from ..disk.medium import Medium
from ..disk.new_files import copy_identity, copy_range, reading_back
from ..disk.readable import Shifted
from ..errors import unsteady
from .record import Insertion, Record, RecordState


def may_replace(file: Medium) -> bool:
    """Another name for it would keep the old content, and only root can give any file away."""
    status = file.status
    is_ours = platform.user_id() in (0, status.st_uid) and platform.is_in_group(status.st_gid)
    return is_ours and status.st_nlink == 1


def rebuild(file: Medium, record: Record, *, forward: bool) -> None:
    """The Medium is closed afterwards."""
    state = RecordState.DONE if forward else RecordState.UNDONE
    size, mtime_ns = record.after if forward else record.before
    with Replacement(file.path, file.access(), durable=True, despite_read_only=True) as out:
        (_write_new_side if forward else _write_old_side)(file, record, out)
        out.resize(size)
        if not record.fits(reading_back(out, file.path), state):
            file.check_unchanged("repaired")
            raise unsteady(file.path)
        copy_identity(file, out)
        out.set_times(file.status.st_atime_ns, mtime_ns)
        file.check_unchanged("repaired")
        file.close()  # Windows cannot replace a file that is open
    if record.state is not state:
        record.set_state(state)


def _write_new_side(file: Medium, record: Record, out: Replacement) -> None:
    view = Shifted(file, record.shifts(), record.after.size)
    copy_range(view, 0, view.size, out, 0, sparse=file.is_sparse())
    for window in record.windows():
        out.write_at(window.read_new_side(view)[0], window.offset)


def _write_old_side(file: Medium, record: Record, out: Replacement) -> None:
    view = Shifted(file, record.shifts(), record.after.size)
    for start, end, shift in view.runs(0, view.size):
        copy_range(file, max(start, -shift), end, out, shift, sparse=file.is_sparse())
    for window in record.windows():
        content = window.read_new_side(file)[0]
        get_backend().deltas.apply(window.delta, content, False)
        for start, end, shift in view.runs(window.offset, window.offset + window.length):
            start = max(start, -shift)
            out.write_at(content[start - window.offset : end - window.offset], start + shift)
    for entry in record.entries():
        if isinstance(entry, Insertion):
            out.write_at(entry.content, entry.offset)
