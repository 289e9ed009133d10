"""The part of executing that writes users' files: it mends, rebuilds and copies them.

An undo record is on the disk before anything else is changed.
"""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from contextlib import ExitStack, suppress

from .._files import platform
from .._files.access import Access, WriteAccess
from .._files.replacement import Replacement, stat_or_none
from .._mending.ranges import total
from .disk.medium import Medium
from .disk.mtimes import Mtime, compare
from .disk.new_files import copy_attributes, copy_range, reading_back, write_sparsely
from .disk.readable import InMemory, Readable, Slice
from .errors import ChangedMeanwhile, ProtectionError, unsteady
from .model import Action, Content, Entry, Match, Step
from .parity.repair_file import is_repair_file
from .report import Outcome, Report, Verdict
from .restoration import Restoration
from .storage import FileMender, Storage
from .undo.history import is_record
from .undo.in_place import Patcher
from .undo.record import RecordState, Version
from .undo.repairs import Repair, record_rebuilding


def finish_interrupted(storage: Storage, match: Match) -> None:
    if (
        record := match.unfinished
    ) and record.state is RecordState.OPEN:  # a hard link may share it
        with Medium(storage.path_of(match.shown_name)) as file:
            Patcher(file).resume(record, forward=True)


def carry_out(
    storage: Storage, steps: Sequence[Step], matches: list[Match]
) -> tuple[dict[int, Exception], list[Match]]:
    """Returns the failures, by the ids of their steps, and the matches as they are afterwards."""
    writer = _Writer(storage, matches)
    failures: dict[int, Exception] = {}
    failed: list[Step] = []
    pending = {step.evidence.match.protected.name: step for step in steps}
    # A file is overwritten only once all that is restored from it is safely back.
    while ready := _that_spoil_no_source(storage, list(pending.values()), failed):
        # Missing files come last, so that one can be linked to a file that has just been mended.
        ready.sort(key=lambda step: step.action is Action.REBUILD)
        for mender, served in storage.menders([step.evidence.match for step in ready], matches):
            for step in (pending.pop(match.protected.name) for match in served):
                try:
                    writer.do(step, mender)
                except (OSError, ProtectionError) as error:
                    failures[id(step)] = error
                    failed.append(step)
        matches = [writer.now.get(m.entry.name, m) if m.entry else m for m in matches]
    for step in pending.values():
        path = storage.path_of(step.evidence.match.shown_name)
        reason = "left as it is, since it holds the content of a file that could not be restored"
        failures[id(step)] = ProtectionError(f"{path}: {reason}")
    return failures, matches


def _that_spoil_no_source(storage: Storage, pending: list[Step], failed: list[Step]) -> list[Step]:
    twins = (step.evidence.match.twin for step in (*pending, *failed))
    missing = (step.evidence.match for step in pending if step.action is Action.REBUILD)
    stand_ins = (name for match in missing for name in match.candidates)
    needed = {storage.identity_of(name) for name in (*twins, *stand_ins) if name}
    written = ((step, storage.identity_of(step.evidence.match.shown_name)) for step in pending)
    return [step for step, file in written if step.action is not Action.MEND or file not in needed]


class _Writer:
    def __init__(self, storage: Storage, matches: Sequence[Match]) -> None:
        self._storage = storage
        self.now = {match.entry.name: match for match in matches if match.entry}
        self._written: dict[Hashable, bool] = {}  # by identity: whether it is whole now

    def do(self, step: Step, mender: FileMender) -> None:
        match, facts, details = step.evidence
        entry = match.protected
        if step.action is Action.REBUILD:
            self._rebuild(match, mender)
        elif step.action is Action.MEND:
            self._mend(step, mender)
        elif details.journal_mtime_ns is not None:
            with Medium(self._storage.path_of(match.shown_name)) as file:
                Patcher(file).settle(details.journal_mtime_ns)
        self._storage.after_repair(match, is_whole=facts.mendable)
        if facts.mendable:
            self.now[entry.name] = Match(entry, match.shown_name, Content.SAME)

    def _mend(self, step: Step, mender: FileMender) -> None:
        storage, (match, facts, details) = self._storage, step.evidence
        entry, name = match.protected, match.shown_name
        path, identity = storage.path_of(name), storage.identity_of(name)
        if identity in self._written and (not facts.mendable or storage.has_now(name, entry)):
            return
        if self._written.get(identity):
            raise ProtectionError(f"{path}: it is a hard link to a file that has other content")
        with Medium(path) as file, WriteAccess(os.path.dirname(path) or os.curdir):
            file.lock()
            if platform.hides_a_writer(path):
                reason = "another program is writing to it; close that, and verify again"
                raise ChangedMeanwhile(f"{path}: {reason}")
            storage.files[name].check_still(file.status, "repaired", path)
            restoration = mender.restore(match, file)
            if restoration.bad and facts.mendable:
                raise unsteady(path)
            before = Version(file.size, details.journal_mtime_ns or file.status.st_mtime_ns)
            protected = Version(entry.size, entry.mtime_ns)
            after = before._replace(size=restoration.size)
            mtime = compare(before.mtime_ns, entry.mtime_ns, storage.protected_at(entry))
            if not restoration.bad and mtime is not Mtime.SAME:
                after = protected
            with Repair(file, restoration.source(file), storage.history(match)) as repair:
                for part in restoration.for_the_record(file, repair.onto):
                    repair.add(part)
                if not restoration.bad:
                    repair.add_removed_end(entry.size)
                file.check_unchanged("repaired")
                repair.carry_out(before, after, protected)
        self._written[identity] = facts.mendable

    def _rebuild(self, match: Match, mender: FileMender) -> None:
        storage, entry = self._storage, match.protected
        path, history = storage.path_of(entry.name), storage.history(match)
        protected = Version(entry.size, entry.mtime_ns)
        with storage.making_folders(entry):
            if link := self._intact_hard_link(entry):
                with suppress(OSError):
                    with Medium(link) as file:
                        record_rebuilding(file, history, protected)
                    platform.hard_link(link, path)
                    return
            restoration = mender.restore(match, None)
            if restoration.bad:
                raise unsteady(path)
            access, mode = storage.access_of(entry)
            with Replacement(path, access, owners=access, durable=True, must_be_new=True) as out:
                _write_changes(restoration, InMemory(path, b""), out, entry, sparse=True)
                status = os.fstat(out.file.fileno())
                if (status.st_uid, status.st_gid) == (access.user, access.group):
                    platform.set_mode(out.file.fileno(), mode)
                record_rebuilding(reading_back(out, path), history, protected)

    def _intact_hard_link(self, entry: Entry) -> str | None:
        storage = self._storage
        access, mode = storage.access_of(entry)
        for other in storage.hard_links_of(entry):
            match = self.now[other.name]
            if match.name and match.content is not Content.OTHER:
                with suppress(OSError):
                    status = os.lstat(path := storage.path_of(match.name))
                    found = platform.portable_mode(status), status.st_uid, status.st_gid
                    is_alike = found == (mode, access.user, access.group)  # or they had come apart
                    if is_alike and storage.has_now(match.name, entry):
                        return path
        return None


def _write_changes(
    restoration: Restoration, found: Readable, out: Replacement, entry: Entry, *, sparse: bool
) -> None:
    """Writes the mended bytes into a new file that holds what was found.

    It checks the result, if one hash covers it.
    """
    for at, new in restoration.changes(found):
        write_sparsely(out, new, at) if sparse else out.write_at(new, at)
    out.resize(entry.size)
    written = Slice(reading_back(out, found.path), 0, entry.size)
    if restoration.digest and written.digest() != restoration.digest:
        raise unsteady(found.path)
    out.set_times(entry.mtime_ns, entry.mtime_ns)


def copy_mended(storage: Storage, match: Match, matches: Sequence[Match], output: str) -> Outcome:
    """Writes a mended copy of one file.

    It reads the file once, in order, and then mends the copy. It writes nothing else.
    """
    entry, path = match.protected, storage.path_of(match.shown_name)
    with ExitStack() as stack:
        file = stack.enter_context(Medium(path)) if match.name else None
        readers = file.access() if file else storage.access_of(entry)[0]

        def copy_of(source: Readable) -> tuple[Replacement, int]:
            out = _open_copy(output, readers, file)
            stack.callback(out.discard)
            sparse = bool(file and file.is_sparse())
            lost = copy_range(source, 0, source.size, out, 0, sparse=sparse)
            out.resize(source.size)
            return out, total(lost)

        if file:
            platform.bypass_cache(file.fd)
        out, unreadable = copy_of(file or InMemory(path, b""))
        if file:
            file.check_unchanged("read")
        copy = reading_back(out, output)
        for mender, _ in storage.menders([match], matches):
            restoration = mender.restore(match, copy if file else None, in_place=False)
            if restoration.shifts:
                out, _ = copy_of(restoration.source(copy))
            if file:
                copy_attributes(file, out, "user.")
            _write_changes(restoration, copy, out, entry, sparse=not file)
        out.commit()
    size = max(restoration.damaged_bytes, unreadable)
    is_other = not file or copy.size != entry.size or restoration.shifts
    found_any = size or is_other or restoration.parity_damaged
    status: Verdict = "damaged" if restoration.bad else "repaired" if found_any else "intact"
    report = Report(path, status, size, restoration.bad, restoration.parity_damaged)
    return Outcome(report, "only a backup can give back the rest" if restoration.bad else "")


def _open_copy(output: str, readers: Access, file: Medium | None) -> Replacement:
    old = stat_or_none(output)
    is_itself = old and file and platform.is_same_file(old, file.status)
    is_itself = is_itself or (file and os.path.realpath(output) == os.path.realpath(file.path))
    if old and (is_itself or is_repair_file(output) or is_record(output)):
        reason = "the output is the file itself, a repair file or an undo record"
        raise ProtectionError(f"{output}: {reason}")
    if platform.named_descriptor(output) is not None:
        raise ProtectionError(f"{output}: a repaired copy must be a regular file")
    return Replacement(output, readers, durable=True)
