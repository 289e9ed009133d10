"""protect, verify and repair for one archive, or some paths in it."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial

from ..._files.progress import Progress, no_progress
from ..cause import Cause, advice
from ..medium import Medium
from ..patcher import Patcher, obstacle
from ..report import MOVED, UNFINISHED, Outcome, ProtectionError, Report, Verdict, attempt
from ..undo import undo_last_repair
from ..undo_record import State
from ..walk import Walker
from .building import volume_digest, write_volume
from .examination import Examination
from .index import Index, Volume
from .location import STORE_NAME, Location, is_within, remember
from .matching import Member
from .restoring import copy_file, mend_file, rebuild_file, why_not_rebuilt
from .selection import Selection
from .store import LostIndex, Store
from .tree import Tree, with_its_folders
from .updating import Update
from .volumes import MendedVolume, Slice

_EMPTY = Index(0, 1, "", {}, [])


class ArchiveRun:
    """It has the methods of Run. `names` are of the paths asked about, and "" is the whole."""

    def __init__(
        self, location: Location, shown: str, names: Sequence[str], walker: Walker, may_create: bool
    ) -> None:
        self._may_create = may_create
        self._location, self._shown, self._names, self._walker = location, shown, names, walker
        self.named = {os.path.join(shown, name) for name in names}
        self.total_size = None  # not known until the folder is walked

    @contextmanager
    def _open(self, *, to_write: bool) -> Iterator[Store]:
        if not os.path.isdir(self._location.store):
            reason = "no store here; is its disk mounted? protect --archive makes one"
            raise FileNotFoundError(errno.ENOENT, reason, self._location.store)
        with closing(Store(self._location.store)) as store:
            store.lock(shared=not to_write)
            yield store

    def _examine(self, store: Store, index: Index, walker: Walker | None = None) -> Examination:
        tree = Tree(self._location, self._shown, walker or self._walker)
        found, self._selection = Examination(store, index, tree), Selection(tree, self._names)
        if not self._selection.is_everything:
            known = {*tree.files, *tree.folders, *tree.errors}
            known.update(
                each for member in found.members for each in with_its_folders(member.entry.name)
            )
            for name in self._selection.names - known:
                if not tree.excludes(name):
                    os.lstat(tree.path_of(name))  # raises the better reason, if there is one
                    raise ProtectionError(
                        f"{tree.path_of(name)}: not a regular file of the archive"
                    )
        return found

    def protect(self, progress: Progress, *, force: bool, prune: bool) -> Iterator[Outcome]:
        location = self._location
        if self._may_create:
            if is_within(location.folder, location.store):
                raise ProtectionError(f"{location.store}: a store cannot hold its own folder")
            Store.create(location.store)
        with self._open(to_write=True) as store:
            try:
                index = store.load()
            except LostIndex:
                if not force:
                    raise
                index = None
            is_elsewhere = location.store != os.path.realpath(
                os.path.join(location.folder, STORE_NAME)
            )
            found = self._examine(store, index or _EMPTY)
            folder = location.folder if is_elsewhere else ""
            if is_elsewhere and index and index.folder not in ("", folder):
                _check_is_the_same_folder(found, store)
            if index is None or index.folder != folder:
                found.index = store.commit(found.index._replace(folder=folder))
                store.needs_rewriting = False
            if self._may_create and is_elsewhere and not remember(location):
                yield Outcome(
                    Report(location.store, "protected"),
                    "the folder cannot note where its store is, so give --store each time",
                )
            yield from Update(found, self._selection, progress).run(force=force, prune=prune)

    def verify(self, progress: Progress) -> Iterator[Outcome]:
        with self._open(to_write=False) as store:
            found = self._examine(store, store.load() or _EMPTY)
            yield from self._check(found, progress, partial(_forecast, found))
            yield from self._check_store(found, mend=False)

    def repair(self, progress: Progress, *, force: bool, output: str | None) -> Iterator[Outcome]:
        with self._open(to_write=output is None) as store:
            found = self._examine(store, index := store.load() or _EMPTY)
            if output is not None:
                yield from self._copy(found, output)
                return
            finished = {
                m.entry.name
                for m in filter(self._selection.has_member, found.members)
                if _finish(found, m)
            }
            if finished:
                found = self._examine(store, index, self._walker.uncounted())
            for outcome in self._check(found, progress, partial(_repair, found, force)):
                is_finished = outcome.report.status == "intact" and outcome.report.path in map(
                    found.tree.path_of, finished
                )
                yield (
                    Outcome(outcome.report._replace(status="repaired")) if is_finished else outcome
                )
            yield from self._check_store(found, mend=True)

    def undo(self) -> Iterator[Outcome]:
        with self._open(to_write=True) as store:
            found = self._examine(store, store.load() or _EMPTY)
            for member in filter(self._selection.has_member, found.members):
                path, records = (
                    found.tree.path_of(member.shown_name),
                    store.records(member.entry.name),
                )
                states = (
                    {record.state for record in records.all()}
                    if store.had_records(member.entry.name)
                    else set()
                )
                if path in self.named or states - {State.UNDONE}:
                    yield attempt(path, partial(undo_last_repair, path, records))

    def _check(
        self, found: Examination, progress: Progress, see_to: Callable[[Member, Slice], Outcome]
    ) -> Iterator[Outcome]:
        tree, selection = found.tree, self._selection
        members = list(filter(selection.has_member, found.members))
        found.read(members, progress)
        outcomes = {}
        for member, right in found.mend([m for m in members if not (m.is_intact or m.error)]):
            path = tree.path_of(member.shown_name)
            if not (member.error or member.is_intact):
                outcomes[member] = attempt(path, partial(see_to, member, right))
        for member in members:
            path = tree.path_of(member.shown_name)
            if member.error:
                yield Outcome.of_error(path, member.error)
            elif outcome := outcomes.get(member):
                yield (
                    outcome.noting(f"moved from {member.entry.name}")
                    if member.is_moved
                    else outcome
                )
            elif member.is_moved:
                yield Outcome(Report(path, "moved"), f"from {member.entry.name}")
            else:
                yield Outcome(Report(path, "intact"))
        for name in filter(selection.has, found.matching.new):
            yield Outcome(Report(tree.path_of(name), "new"))
        for name, error in tree.errors.items():
            if selection.has(name):
                yield Outcome.of_error(tree.path_of(name), error)

    def _copy(self, found: Examination, output: str) -> Iterator[Outcome]:
        members = [
            m for m in found.members if self._selection.names & {m.shown_name, m.entry.name}
        ][:1]
        if not members:
            raise ProtectionError(f"{found.tree.path_of(self._names[0])}: not a protected file")
        found.read(members, no_progress)
        for member, right in found.mend(members):
            copy_file(found, member, right, output)
            yield Outcome(_report(found, member, "intact" if member.is_intact else "repaired"))

    def _check_store(self, found: Examination, *, mend: bool) -> Iterator[Outcome]:
        store, index = found.store, found.index
        numbers = {
            member.entry.volume for member in filter(self._selection.has_member, found.members)
        }
        damaged = [
            v for n, v in index.volumes.items() if n in numbers and found.is_parity_damaged(v)
        ]
        is_index_damaged = store.is_index_damaged(index)
        if not (damaged or is_index_damaged):
            return
        if mend and is_index_damaged:
            store.commit(index)
        lost = [volume for volume in damaged if not _renew(found, volume, really=mend)]
        status: Verdict = "damaged" if lost else "repaired" if mend else "repairable"
        note = (
            "its files differ too much to renew it: see to those, and run protect --force"
            * bool(lost)
        )
        yield Outcome(
            Report(
                os.path.join(self._shown, STORE_NAME)
                if is_within(store.path, self._location.folder)
                else store.path,
                status,
                repair_file_damaged=True,
            ),
            note,
        )


def _check_is_the_same_folder(found: Examination, store: Store) -> None:
    if found.members and all(member.is_intact is False for member in found.members):
        raise ProtectionError(
            f"{store.path}: it is the store of another folder, {found.index.folder}"
        )


def _report(found: Examination, member: Member, if_mendable: Verdict) -> Report:
    size = member.damaged_bytes if member.name else member.entry.size
    status = "damaged" if member.bad else if_mendable
    return Report(found.tree.path_of(member.shown_name), status, size, member.bad)


def _missing(found: Examination, member: Member) -> Outcome:
    report = _report(found, member, "missing")._replace(status="missing")
    reason = "it is beyond repair" if member.bad else why_not_rebuilt(found.tree, member.entry.name)
    if reason:
        report = report._replace(bad_ranges=member.bad or ((0, member.entry.size),))
    return Outcome(report, f"protect --prune accepts that; {reason or 'repair rebuilds it'}")


def _modified(found: Examination, member: Member, cause: Cause) -> Outcome:
    report = Report(found.tree.path_of(member.shown_name), "modified")
    return Outcome(report, advice(cause, not member.bad), cause is Cause.EDIT)


def _forecast(found: Examination, member: Member, right: Slice) -> Outcome:
    if not member.name:
        return _missing(found, member)
    if member.cause and member.cause is not Cause.ROT:
        return _modified(found, member, member.cause)
    report = _report(found, member, "repairable")
    if member.unfinished or member.bad:
        return Outcome(report, UNFINISHED * bool(member.unfinished))
    with Medium(report.path) as file:
        return Outcome(report, obstacle(file, found.store.path) or MOVED * bool(member.shifts))


def _repair(found: Examination, force: bool, member: Member, right: Slice) -> Outcome:
    if not member.name:
        outcome = _missing(found, member)
        if outcome.report.bad_ranges:
            return outcome
        rebuild_file(found, member, right)
        return Outcome(outcome.report._replace(status="repaired"), "rebuilt")
    if member.cause and member.cause is not Cause.ROT and not force:
        return _modified(found, member, member.cause)
    return Outcome(_report(found, member, "repaired"), mend_file(found, member, right))


def _finish(found: Examination, member: Member) -> bool:
    """An interrupted repair. If that fails, the check that follows says why."""
    if member.unfinished:
        with (
            suppress(OSError, ProtectionError),
            Medium(found.tree.path_of(member.shown_name)) as file,
        ):
            Patcher(file).resume(member.unfinished, forward=True)
            return True
    return False


def _renew(found: Examination, volume: Volume, *, really: bool) -> bool:
    """Its parity, from its files as the old parity mends them. False if that is not enough."""
    with found.parity_of(volume) as sidecar:
        segments = sidecar.geometry.segments() if sidecar else ()
        source = MendedVolume(found.found_volume(volume), sidecar, segments)
    if volume_digest(source) != volume.digest:
        return False
    if really:
        write_volume(found.store, volume.number, source, no_progress, volume.digest)
    return True
