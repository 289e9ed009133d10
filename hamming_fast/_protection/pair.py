"""A file and its repair file, opened together, and what has happened to the file."""

from __future__ import annotations

import errno
from contextlib import ExitStack
from functools import cached_property, partial

from .._files import platform
from .._files.progress import Progress, no_progress
from .._mending.ranges import merged
from . import names
from .cause import Cause, Facts, Size, advice, judge
from .journal import Journal
from .medium import Medium
from .mender import Damage, mend_segments
from .mtimes import Mtime
from .pairing import belongs
from .report import Outcome, ProtectionError, Report, Verdict
from .sidecar import Sidecar
from .survey import Survey, cell_crcs
from .undo_record import Record, Records, Version


def records_beside(path: str) -> Records:
    return Records(partial(names.undo_record, path))


class Pair:
    """`borrowed` is a repair file under another name, which the caller has found to be its own."""

    survey: Survey

    def __init__(self, file: Medium, borrowed: str | None = None, *, trusted: bool = False) -> None:
        self.file, self.borrowed, self.records = file, borrowed, records_beside(file.path)
        with ExitStack() as stack:
            try:
                medium = stack.enter_context(Medium(borrowed or names.repair_file(file.path)))
            except FileNotFoundError as error:
                reason = "no repair file; run protect"
                raise FileNotFoundError(errno.ENOENT, reason, error.filename) from None
            for each in (file, medium):
                platform.bypass_cache(each.fd)
            self.sidecar = sidecar = Sidecar(medium)
            if not (borrowed or trusted or belongs(file, sidecar)):
                raise ProtectionError(
                    f"{medium.path}: made for another file: neither the name nor the content of "
                    f"{file.path} fits it"
                )
            self.protected = Version(sidecar.header.size, sidecar.header.mtime_ns)
            self.journal = Journal.find(file.path, sidecar.header, stack)
            self._open_files = stack.pop_all()

    def unfinished_repair(self) -> Record | None:
        """One that was interrupted, if nothing else has happened to the file since."""
        record = self.records.unfinished(self.protected)
        return record if record and record.fits(self.file) else None

    def examine(self, progress: Progress) -> None:
        self.survey = Survey(self.file, self.sidecar, progress, self.journal)

    @property
    def mtime_ns(self) -> int:
        """The file's own, or the one that an interrupted repair was going to put back."""
        if self.journal and self.survey.explained_by_journal:
            return self.journal.mtime_ns
        return self.file.status.st_mtime_ns

    @cached_property
    def cause(self) -> Cause | None:
        """None if the content is the protected one."""
        if not self.survey.differs:
            return None
        if self.survey.explained_by_journal:
            return Cause.ROT
        mtime = self.sidecar.compare_mtime(self.mtime_ns)
        interrupted = bool(self.journal or self.records.unfinished(self.protected))
        facts = Facts(mtime, self._size(mtime), False, interrupted)
        if_not, if_mendable = judge(facts), judge(facts._replace(mendable=True))
        return if_mendable if if_mendable is not if_not and self.is_mendable else if_not

    def _size(self, mtime: Mtime) -> Size:
        if self.file.size >= self.protected.size:
            return Size.LONGER if self.file.size > self.protected.size else Size.OTHER
        if not self.file.size:
            return Size.EMPTIED
        return Size.PREFIX if mtime is not Mtime.SAME and self._is_prefix() else Size.OTHER

    def _is_prefix(self) -> bool:
        """Exact if the end can be mended. Otherwise it goes by the whole cells, and needs one."""
        file, segment = self.file, self.survey.damaged[0]
        if file.size >= segment.end:
            return False
        whole_cells = (file.size - segment.start) // segment.cell_size
        expected = self.sidecar.table(segment).crcs[:whole_cells]
        found = cell_crcs(file, segment)
        if any(crc not in (found[cell], None) for cell, crc in enumerate(expected)):
            return False
        _, mended = next(mend_segments(file, self.sidecar, [segment], no_progress))
        start = segment.start + whole_cells * segment.cell_size
        if any(first <= start < end for first, end in mended.bad):
            return start > 0
        rest = mended.data[start - segment.start : file.size - segment.start]
        return rest == file.read(len(rest), start)

    @cached_property
    def is_mendable(self) -> bool:
        results = mend_segments(self.file, self.sidecar, self.survey.damaged, no_progress)
        return not any(mended.bad for _, mended in results)

    def modified(self, cause: Cause) -> Outcome:
        report = Report(self.file.path, "modified", 0, (), self.survey.sidecar_damaged)
        return Outcome(report, advice(cause, self.is_mendable), cause is Cause.EDIT)

    def report(self, damage: Damage, if_mendable: Verdict) -> Report:
        found_any = self.survey.differs or self.survey.sidecar_damaged
        status: Verdict = "damaged" if damage.bad else if_mendable if found_any else "intact"
        bad = tuple(merged(damage.bad))
        return Report(self.file.path, status, damage.size, bad, self.survey.sidecar_damaged)

    def close(self) -> None:
        """All but the file itself. Windows cannot replace or remove a file that is open."""
        self._open_files.close()

    def __enter__(self) -> Pair:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
