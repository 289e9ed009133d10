"""verify and repair, for one file."""

from __future__ import annotations

from .._files.access import WriteAccess
from .._files.progress import Progress, no_progress
from . import journal, names
from .cause import Cause
from .medium import Medium
from .mender import Damage, mend_segments
from .mtimes import Mtime
from .pair import Pair, records_beside
from .patcher import Patcher, obstacle
from .report import Outcome
from .undo import Repair, undo_last_repair
from .undo_record import Version
from .writer import header_for, write_sidecar

_UNFINISHED = "a repair was interrupted: repair finishes it; repair --undo takes it back"


def verify_file(path: str, progress: Progress, borrowed: str | None = None) -> Outcome:
    with Medium(path) as file, Pair(file, borrowed) as pair:
        unfinished = pair.unfinished_repair()
        pair.examine(progress)
        if not unfinished and pair.cause and pair.cause is not Cause.ROT:
            return pair.modified(pair.cause)
        damage = Damage()
        for _, mended in mend_segments(file, pair.sidecar, pair.survey.damaged, progress):
            damage.add(mended)
        file.check_unchanged("read")
        report = pair.report(damage, "repairable")
        if unfinished:
            return Outcome(
                report if damage.bad else report._replace(status="repairable"), _UNFINISHED
            )
        needs_writing = report.status == "repairable" and pair.survey.differs
        return Outcome(report, obstacle(file, names.folder_of(path)) if needs_writing else "")


def repair_file(
    path: str, progress: Progress, *, force: bool, borrowed: str | None = None
) -> Outcome:
    with Medium(path) as file:
        file.lock()
        with Pair(file, borrowed) as pair:
            if unfinished := pair.unfinished_repair():
                Patcher(file).apply(unfinished, forward=True)
            pair.examine(progress)
            if pair.cause and pair.cause is not Cause.ROT and not force:
                return pair.modified(pair.cause)
            if not (pair.cause or pair.journal or pair.survey.sidecar_damaged):
                report = pair.report(Damage(), "repaired")
                return Outcome(report._replace(status="repaired") if unfinished else report)
            with WriteAccess(names.folder_of(path)):
                return _repair(pair, progress)


def _repair(pair: Pair, progress: Progress) -> Outcome:
    file, damage, note = pair.file, Damage(), ""
    if pair.cause:
        note = _mend_in_place(pair, damage, progress)
    elif pair.survey.explained_by_journal:
        Patcher(file).settle(pair.mtime_ns)
    report = pair.report(damage, "repaired")
    pair.close()
    if report.ok or pair.cause is Cause.ROT:
        journal.remove(file.path)
    if report.ok and pair.survey.sidecar_damaged:
        header = pair.sidecar.header if pair.borrowed else header_for(file)
        place, digests = pair.sidecar.medium.path, pair.survey.protected_digests
        write_sidecar(file, place, header, no_progress, digests)
    return Outcome(report, note)


def _mend_in_place(pair: Pair, damage: Damage, progress: Progress) -> str:
    """Rot is mended as far as it can be, but an edit wholly or not at all. Returns a note."""
    file, survey, size = pair.file, pair.survey, pair.file.size
    results = mend_segments(file, pair.sidecar, survey.damaged, progress)
    damaged = {segment.number for segment in survey.damaged}
    with Repair(file, pair.records) as repair:
        for segment in pair.sidecar.geometry.segments():
            digest = survey.digests[segment.number]
            if segment.number in damaged:
                _, mended = next(results)
                damage.add(mended)
                if mended.proved and (pair.cause is Cause.ROT or not damage.bad):
                    for start, end in mended.proved:
                        repair.add_change(
                            start, mended.data[start - segment.start : end - segment.start]
                        )
                    size, digest = max(size, mended.proved[-1][1]), mended.digest
            repair.end_span(segment.end, digest)
        next(results, None)  # which counts the last one's progress
        file.check_unchanged("repaired")
        if damage.bad and pair.cause is not Cause.ROT:
            return "the change is too large to undo, so nothing was written"
        before, after = Version(file.size, pair.mtime_ns), Version(size, pair.mtime_ns)
        if not damage.bad:
            repair.add_removed_end(pair.protected.size)
            keeps_mtime = pair.sidecar.compare_mtime(pair.mtime_ns) is Mtime.SAME
            after = after._replace(size=pair.protected.size) if keeps_mtime else pair.protected
        if not (repair.has_windows or survey.explained_by_journal):
            return ""
        repair.carry_out(before, after, pair.protected)
    return (
        "repair --undo takes back what was written"
        if damage.bad or before.mtime_ns != after.mtime_ns
        else ""
    )


def undo_file(path: str) -> Outcome:
    with Medium(path) as file, WriteAccess(names.folder_of(path)):
        file.lock()
        return undo_last_repair(file, records_beside(path))
