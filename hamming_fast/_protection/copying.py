"""repair -o: a mended copy, for which the file is read once and nothing else is written."""

from __future__ import annotations

import os

from .._files import platform
from .._files.progress import Progress
from .._files.replacement import Replacement, stat_or_none
from .._mending.ranges import merged
from .medium import Medium
from .mender import Damage, mend_segments
from .pair import Pair
from .report import Outcome, ProtectionError, Report, Verdict
from .sidecar import is_repair_file
from .survey import is_undamaged
from .undo_record import is_record

_ZEROS = bytes(64 << 10)


def open_copy(file: Medium, output: str) -> Replacement:
    old = stat_or_none(output)
    if old and (os.path.samestat(old, file.status) or is_repair_file(output) or is_record(output)):
        raise ProtectionError(
            f"{output}: the output is the file itself, a repair file or an undo record"
        )
    if platform.named_descriptor(output) is not None:
        raise ProtectionError(f"{output}: a repaired copy must be a regular file")
    return Replacement(output, file.access(), durable=True)


def write_keeping_holes(file: Medium, out: Replacement, data: memoryview, offset: int) -> None:
    """A hole that rot made has data in its place by now, and that is written."""
    done = 0
    for start, end in platform.holes(file.fd, offset, offset + len(data)):
        for at in range(start - offset, end - offset, len(_ZEROS)):
            part = data[at : min(at + len(_ZEROS), end - offset)]
            if _ZEROS.startswith(part):
                out.write_at(data[done:at], offset + done)
                done = at + len(part)
    out.write_at(data[done:], offset + done)


def copy_user_attributes(file: Medium, out: Replacement) -> None:
    for name in platform.attribute_names(file.fd):
        if name.startswith("user."):
            platform.set_attribute(out.file.fileno(), name, platform.get_attribute(file.fd, name))


def copy_mended(
    path: str, output: str, progress: Progress, *, force: bool, borrowed: str | None = None
) -> Outcome:
    with Medium(path) as file, Pair(file, borrowed, trusted=force) as pair:
        sidecar, damage, size = pair.sidecar, Damage(), 0
        sidecar_damaged = sidecar.frame_damaged
        with open_copy(file, output) as out:
            for segment, mended in mend_segments(
                file, sidecar, sidecar.geometry.segments(), progress
            ):
                damage.add(mended)
                sidecar_damaged |= not is_undamaged(sidecar, segment, sidecar.table(segment))
                write_keeping_holes(file, out, mended.data, segment.start)
                size = segment.end if mended.data else size
            file.check_unchanged("read")
            out.resize(size)
            copy_user_attributes(file, out)
            out.set_times(file.status.st_atime_ns, sidecar.header.mtime_ns)
    found_any = damage.size or sidecar_damaged or file.size != sidecar.header.size
    status: Verdict = "damaged" if damage.bad else "repaired" if found_any else "intact"
    return Outcome(Report(path, status, damage.size, tuple(merged(damage.bad)), sidecar_damaged))
