"""protect, verify and repair over many files that have repair files beside them."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from .._files.progress import Progress, no_progress
from . import journal, names
from .cause import Cause
from .copying import copy_mended
from .pair import records_beside
from .protecting import protect_file, refusal
from .renames import Rename, find_renames, loose_repair_file
from .repairing import repair_file, undo_file, verify_file
from .report import Outcome, ProtectionError, Report, attempt
from .sidecar import is_repair_file
from .targets import Target, Targets
from .undo_record import Record, State
from .walk import Walker

_READ_WHOLE = "version-control or Maildir file"


class Run:
    """Each method yields the outcomes one by one. One file's trouble does not stop the rest."""

    def __init__(self, paths: Sequence[str], excluded: Sequence[str]) -> None:
        walker = Walker(excluded)
        self._targets = Targets(paths, walker)
        self.skipped: Counter[str] = walker.skipped
        self.named = {target.path for target in self._targets.all if target.named}
        self.total_size = sum(_size(target.path) for target in self._targets.all)

    def _find_renames(self) -> None:
        targets = [target for target in self._targets.all if not target.error]
        unsettled = [
            target.path
            for target in targets
            if target.named
            and (not _has_repair_file(target.path) or loose_repair_file(target.path))
        ]
        paths = [target.path for target in targets]
        self._renames = find_renames(paths, self._targets.missing_near(unsettled))
        self._missing = set(filter(_is_missing, paths))
        self._new_names: dict[str, list[str]] = {}
        for path, rename in self._renames.items():
            self._new_names.setdefault(rename.old_path, []).append(path)

    def _each(self, work: Callable[[Target], Outcome | None]) -> Iterator[Outcome]:
        for target in self._targets.all:
            if target.error:
                yield Outcome.of_error(target.path, target.error)
            elif outcome := attempt(target.path, partial(work, target)):
                yield outcome

    def verify(self, progress: Progress) -> Iterator[Outcome]:
        return self._check(progress, lambda path, borrowed: verify_file(path, progress, borrowed))

    def repair(
        self, progress: Progress, *, force: bool, output: str | None = None
    ) -> Iterator[Outcome]:
        def work(path: str, borrowed: str | None) -> Outcome:
            if output is not None:
                return copy_mended(path, output, progress, force=force, borrowed=borrowed)
            return repair_file(path, progress, force=force, borrowed=borrowed)

        return self._check(progress, work)

    def _check(
        self, progress: Progress, work: Callable[[str, str | None], Outcome]
    ) -> Iterator[Outcome]:
        def check(target: Target) -> Outcome | None:
            path = target.path
            if path in self._missing:
                self._require_new_name(path)
                return None
            if rename := self._renames.get(path):
                return work(path, rename.repair_file).noting(f"renamed from {rename.old_path}")
            if target.named or _has_repair_file(path):
                return work(path, None)
            progress(_size(path))
            if self._targets.forbids_repair_file(path):
                self.skipped[_READ_WHOLE] += 1
                return None
            return Outcome(Report(path, "unprotected"))

        self._find_renames()
        return self._each(check)

    def _require_new_name(self, path: str) -> None:
        if path not in self._new_names:
            raise ProtectionError(
                f"{path}: missing; only its repair file is left (protect --prune accepts that)"
            )

    def undo(self) -> Iterator[Outcome]:
        def work(target: Target) -> Outcome | None:
            states = {record.state for record in records_beside(target.path).all()}
            return undo_file(target.path) if target.named or states - {State.UNDONE} else None

        return self._each(work)

    def protect(self, progress: Progress, *, force: bool, prune: bool) -> Iterator[Outcome]:
        def work(target: Target) -> Outcome | None:
            path = target.path
            if path in self._missing:
                if prune and path not in self._new_names:
                    return _prune(path)
                self._require_new_name(path)
                return None
            if not _has_repair_file(path) and self._targets.forbids_repair_file(path):
                if not target.named:
                    self.skipped[_READ_WHOLE] += 1
                    return None
                if not force:
                    raise ProtectionError(
                        f"{path}: a repair file here would break a repository or Maildir; "
                        "--force writes one regardless"
                    )
            outcome = self._protect(target, progress, force)
            if prune and records_beside(path).remove():
                return outcome.noting("undo records removed")
            return outcome

        self._find_renames()
        self._reprotected: set[str] = set()
        yield from self._each(work)
        for path in self._targets.stray_records if prune else []:
            if os.path.exists(path) and Record(path).state is not State.OPEN:
                yield attempt(path, partial(_remove, path))

    def _protect(self, target: Target, progress: Progress, force: bool) -> Outcome:
        path, rename = target.path, self._renames.get(target.path)
        if not force:
            if rename and not rename.is_intact:
                reason = refusal(Cause.ROT, self._is_mendable(path, rename))
                raise ProtectionError(f"{path}: renamed from {rename.old_path}, and {reason}")
            for heir in self._new_names.get(path, []):
                if not self._renames[heir].is_intact:
                    raise ProtectionError(
                        f"{path}: {heir} still needs its repair file; see to that first"
                    )
        if not rename:
            return protect_file(path, progress, force=force, named=target.named)
        report = protect_file(path, progress, force=True, named=False).report
        self._reprotected.add(path)
        heirs = self._new_names[rename.old_path]
        if _is_missing(rename.old_path) and self._reprotected.issuperset(heirs):
            _hand_over(rename.old_path, path)
        return Outcome(report, f"renamed from {rename.old_path}")

    def _is_mendable(self, path: str, rename: Rename) -> bool:
        return not verify_file(path, no_progress, rename.repair_file).report.bad_ranges


def _size(path: str) -> int:
    with suppress(OSError):
        return os.path.getsize(path)
    return 0


def _has_repair_file(path: str) -> bool:
    return os.path.lexists(names.repair_file(path))


def _is_missing(path: str) -> bool:
    is_gone = not os.path.lexists(path) or os.path.isdir(path)
    return is_gone and is_repair_file(names.repair_file(path))


def _hand_over(old_path: str, path: str) -> None:
    """The undo records follow the file, behind any that it has got since."""
    for record in records_beside(old_path).all():
        with suppress(OSError):  # on another file system they stay where they are
            os.rename(record.path, records_beside(path).free_name())
    os.unlink(names.repair_file(old_path))


def _prune(path: str) -> Outcome:
    records_beside(path).remove()
    journal.remove(path)
    os.unlink(names.repair_file(path))
    return Outcome(Report(path, "pruned"), "its deletion is accepted")


def _remove(record: str) -> Outcome:
    os.unlink(record)
    return Outcome(Report(record, "pruned"))
