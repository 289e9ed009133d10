"""protect, verify and repair, for one file."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from .._files import platform
from .._files.progress import no_progress
from .._files.replacement import Replacement, stat_or_none
from . import journal
from .geometry import Segment
from .journal import NewJournal, OldJournal
from .medium import Medium
from .mender import Mended, Mender
from .patcher import Patcher
from .report import ProtectionError, Range, Report, Verdict
from .rows import merged
from .sidecar import SUFFIX, Sidecar
from .survey import Survey, is_same_time
from .writer import write_sidecar

if TYPE_CHECKING:
    from .._files.endpoints import Path
    from .._files.progress import Progress


def protect(path: Path, *, force: bool = False, progress: Progress = no_progress) -> Report:
    """Writes the repair file PATH.ham, unless the one that is there is up to date.

    Raises ProtectionError rather than replace one that the file needs, or that cannot be checked
    against it; `force` replaces it regardless. `progress` is told of each count of bytes done.
    """
    with ExitStack() as stack:
        file = _open_locked(path, stack)
        proved = None
        if not force and os.path.exists(file.path + SUFFIX):
            try:
                sidecar, old_journal = _open_sidecar(file, stack)
            except ProtectionError as error:
                raise ProtectionError(f"{error}; --force replaces it") from None
            touched = not is_same_time(file.status.st_mtime_ns, sidecar.header.mtime_ns)
            if old_journal or not touched:
                survey = Survey(file, sidecar, old_journal, progress)
                if survey.differs and not (survey.modified and touched):
                    raise ProtectionError(
                        f"{file.path}: differs from its repair file, though not by an edit: "
                        "run repair, or use --force to protect it as it is now"
                    )
                if not (touched or survey.sidecar_damaged):
                    return Report(file.path, "up-to-date")
                proved, progress = None if survey.differs else survey.digests, no_progress
        write_sidecar(file, progress, proved)
        journal.remove(file)
        return Report(file.path, "protected")


def verify(path: Path, *, progress: Progress = no_progress) -> Report:
    """Checks a file and its repair file, and writes nothing.

    The status is "intact", "repairable", "damaged" (beyond repair) or "modified".
    """
    with ExitStack() as stack:
        file = stack.enter_context(Medium(os.fsdecode(path)))
        sidecar, old_journal = _open_sidecar(file, stack)
        survey = Survey(file, sidecar, old_journal, progress)
        if survey.modified:
            return Report(file.path, "modified", repair_file_damaged=survey.sidecar_damaged)
        damage = _mend(file, sidecar, survey.damaged, progress, lambda segment, mended: None)
        file.check_unchanged("read")
        return _report(file, survey, damage, "repairable")


def repair(
    path: Path, *, output: Path | None = None, force: bool = False, progress: Progress = no_progress
) -> Report:
    """Mends a file in place, and then its repair file. With `output`, writes a mended copy.

    The status is "intact", "repaired", "damaged" (see bad_ranges), or "modified": the file was
    edited, and is left alone unless `force` is given.
    """
    with ExitStack() as stack:
        if output is not None:
            file = stack.enter_context(Medium(os.fsdecode(path)))
            sidecar, old_journal = _open_sidecar(file, stack, trust_pairing=force)
            survey = Survey(file, sidecar, old_journal, no_progress)
            damage = _write_copy(file, sidecar, os.fsdecode(output), progress)
            return _report(file, survey, damage, "repaired")
        file = _open_locked(path, stack)
        sidecar, old_journal = _open_sidecar(file, stack)
        new_journal = stack.enter_context(NewJournal(file, sidecar.header))
        survey = Survey(file, sidecar, old_journal, progress, new_journal)
        if survey.modified and not force:
            return Report(file.path, "modified", repair_file_damaged=survey.sidecar_damaged)
        with Patcher(file, new_journal, survey.mtime_ns) as patcher:
            if old_journal:
                patcher.begin()  # the mtime may be all that is left to put back
            damage = _patch(file, sidecar, survey, patcher, progress)
        report = _report(file, survey, damage, "repaired")
        if report.ok and survey.sidecar_damaged:
            with Medium(file.path) as mended:
                write_sidecar(mended, no_progress, survey.digests)
        return report


def _open_locked(path: Path, stack: ExitStack) -> Medium:
    file = stack.enter_context(Medium(os.fsdecode(path)))
    if not platform.try_lock(file.fd):
        raise ProtectionError(f"{file.path}: locked by another process")
    return file


def _open_sidecar(
    file: Medium, stack: ExitStack, *, trust_pairing: bool = False
) -> tuple[Sidecar, OldJournal | None]:
    try:
        sidecar = Sidecar(stack.enter_context(Medium(file.path + SUFFIX)))
    except FileNotFoundError as error:
        raise FileNotFoundError(
            errno.ENOENT, "no repair file; run protect", error.filename
        ) from None
    if not trust_pairing:
        sidecar.check_belongs_to(file)
    return sidecar, OldJournal.find(file, sidecar.header, stack)


def _mend(
    file: Medium,
    sidecar: Sidecar,
    segments: Iterable[Segment],
    progress: Progress,
    use: Callable[[Segment, Mended], None],
) -> tuple[int, list[Range]]:
    """Returns the count of damaged bytes, and the ranges that stay bad."""
    mender, reach = Mender(file, sidecar), file.size
    damaged_bytes = 0
    bad: list[Range] = []
    for segment in segments:
        if segment.start > reach:
            mended = Mended(memoryview(b""), [], [(segment.start, segment.end)])
        else:
            mended = mender.mend(segment)
        # Writing beyond a gap at the end of a cut file would fill the gap with unproved zeros.
        writable, beyond = [], []
        for start, end in mended.proved:
            if start <= reach:
                writable.append((start, end))
                reach = max(reach, end)
            else:
                beyond.append((start, end))
        mended = Mended(mended.data, writable, sorted(mended.bad + beyond))
        use(segment, mended)
        damaged_bytes += sum(end - start for start, end in mended.proved + mended.bad)
        bad += mended.bad
        progress(segment.end - segment.start)
    return damaged_bytes, merged(bad)


def _patch(
    file: Medium, sidecar: Sidecar, survey: Survey, patcher: Patcher, progress: Progress
) -> tuple[int, list[Range]]:
    def write(segment: Segment, mended: Mended) -> None:
        origin = segment.start
        patcher.write([(mended.data[a - origin : b - origin], a) for a, b in mended.proved])

    damaged_bytes, bad = _mend(file, sidecar, survey.damaged, progress, write)
    if not bad:
        if file.size > sidecar.header.size:
            patcher.truncate(sidecar.header.size)
        if not is_same_time(patcher.mtime_ns, sidecar.header.mtime_ns):
            patcher.mtime_ns = sidecar.header.mtime_ns  # an edit was undone, so its time goes too
    return damaged_bytes, bad


def _write_copy(
    file: Medium, sidecar: Sidecar, output: str, progress: Progress
) -> tuple[int, list[Range]]:
    old = stat_or_none(output)
    if old and any(os.path.samestat(old, os.stat(file.path + end)) for end in ("", SUFFIX)):
        raise ProtectionError(f"{output}: the output is the file itself, or its repair file")
    if platform.named_descriptor(output) is not None:
        raise ProtectionError(f"{output}: a repaired copy must be a regular file")
    segments = map(sidecar.geometry.segment, range(sidecar.geometry.segment_count))
    with Replacement(output, file.status.st_mode & 0o777, durable=True) as out:
        damage = _mend(
            file, sidecar, segments, progress, lambda s, m: out.write_at(m.data, s.start)
        )
        file.check_unchanged("read")
        out.set_times(file.status.st_atime_ns, sidecar.header.mtime_ns)
    return damage


def _report(
    file: Medium, survey: Survey, damage: tuple[int, list[Range]], if_mendable: Verdict
) -> Report:
    damaged_bytes, bad = damage
    found_any = survey.differs or survey.sidecar_damaged or damaged_bytes
    status: Verdict = "damaged" if bad else if_mendable if found_any else "intact"
    return Report(file.path, status, damaged_bytes, tuple(bad), survey.sidecar_damaged)
