"""Writes, renews and removes repair files."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from ..._files import platform
from ..._files.access import WriteAccess, follow_readers
from ..._files.progress import Progress, no_progress
from ..._mending.redundancy import USUAL_DATA_ROWS
from ..disk.medium import Medium
from ..errors import NoPlaceForARepairFile, ProtectionError, UselessRepairFile
from ..model import Action, File, Match, Request, Step
from ..parity.repair_file import is_repair_file
from ..parity.writing import Proof, header_for, write_repair_file
from ..storage import Committed
from . import journal, names
from .surveys import BesideEntry, Surveys


def objection(
    path: str, *, insists: bool, is_read_whole: Callable[[str], bool]
) -> Exception | None:
    """The error, if this file's repair file must not be written.

    The user `insists` by naming the file, with --force.
    """
    place = names.repair_file(path)
    if not os.path.lexists(place):
        if insists or not is_read_whole(os.path.dirname(path)):
            return None
        reason = "a repair file here would break a repository or Maildir"
        return NoPlaceForARepairFile(f"{path}: {reason}")
    if os.path.islink(place):
        reason = f"will not write through a link that does not lead to the repair file of {path}"
        refusal = ProtectionError(f"{place}: {reason}; remove the link")
        return None if _leads_to_its_own(path) else refusal
    if insists or is_repair_file(place):
        return None
    try:
        Medium(place).close()
    except (OSError, ProtectionError) as error:
        return error
    reason = "not a repair file, or both of its headers are lost. If it is yours, rename it"
    return UselessRepairFile(f"{place}: {reason}")


def _leads_to_its_own(path: str) -> bool:
    from .menders import check_belongs

    try:
        with Medium(path) as file:
            match = Match(BesideEntry.read(path), path)
            check_belongs(file, match, Surveys(Request("verify"), no_progress))
    except (OSError, ProtectionError):
        return False
    return True


class BesideUpdate:
    def __init__(
        self, files: Mapping[str, File], surveys: Surveys, request: Request, progress: Progress
    ) -> None:
        self._files, self._surveys = files, surveys
        self._request, self._progress = request, progress
        self._committed = Committed({}, {}, [], [])
        self._still_needed: set[str] = set()

    def run(self, steps: Sequence[Step], records: Mapping[str, list[str]]) -> Committed:
        """`records` are the undo records that the walk met, by the name of their file."""
        errors = self._committed.errors
        # A file that has moved gets its repair file before the old one can be overwritten.
        for step in sorted(steps, key=lambda step: not step.evidence.match.is_moved):
            match = step.evidence.match
            try:
                if step.evidence.facts.selected:
                    self._do(step.action, match)
            except (OSError, ProtectionError) as error:
                errors[match.shown_name] = error
                if match.is_moved:
                    self._still_needed.add(match.protected.name)
        if self._request.prune:
            held = [step.evidence.match for step in steps if step.action is Action.HOLD]
            needed = self._still_needed | {match.protected.name for match in held if match.entry}
            unfinished = {match.unfinished.path for match in held if match.unfinished}
            for owner, paths in records.items():
                if owner not in needed and unfinished.isdisjoint(paths):
                    self._remove_strays(owner, paths)
        return self._committed

    def _do(self, action: Action, match: Match) -> None:
        name = match.shown_name
        if action is Action.DROP:
            if name not in self._files:  # or else the file that has its name replaces it
                names.history_of(name).remove()
                journal.remove(name)
                platform.remove(names.repair_file(name))
            return
        if action is Action.HOLD:
            return
        if action is not Action.KEEP and name in self._still_needed:
            raise ProtectionError(f"{name}: a file that has moved still needs this repair file")
        with Medium(name) as file:
            if match.entry and not match.is_moved:
                for path in (names.repair_file(name), *names.history_of(name).paths()):
                    follow_readers(path, file.access())
            if action is not Action.KEEP:
                self._write(file, match, is_proved=action is Action.UPDATE)
        if match.is_moved and match.protected.name not in self._files:
            names.history_of(name).take_over(names.history_of(match.protected.name).paths())
            platform.remove(names.repair_file(match.protected.name))
        if self._request.prune and names.history_of(name).remove():
            self._committed.remarks[name] = "undo records removed"

    def _write(self, file: Medium, match: Match, *, is_proved: bool) -> None:
        file.lock()
        if match.entry:
            self._files[file.path].check_still(file.status, "protected", file.path)
        survey = self._surveys.known(match) if is_proved else None
        entry = BesideEntry.of(match.entry) if match.entry else None
        old = entry.header if entry and survey else None
        proof = Proof(old.shape, survey.protected_digests) if old and survey else None
        data_rows = self._request.data_rows or (entry.data_rows if entry else USUAL_DATA_ROWS)
        header = header_for(file, data_rows, old)
        progress = no_progress if file.path in self._surveys.counted else self._progress
        write_repair_file(file, names.repair_file(file.path), header, progress, proof)
        journal.remove(file.path)

    def _remove_strays(self, owner: str, records: list[str]) -> None:
        for path in records if not os.path.lexists(owner) else ():
            with suppress(FileNotFoundError):
                platform.remove(path)
                self._committed.removed.append(path)


def renew_after_repair(match: Match, surveys: Surveys, *, is_whole: bool) -> None:
    """The repair file is renewed only once the whole file is proved right."""
    name, entry, survey = match.shown_name, BesideEntry.of(match.protected), surveys.known(match)
    with WriteAccess(names.folder_of(name)):
        journal.remove(name)
        if not match.name:  # it has been rebuilt, so its repair file has not been checked yet
            with Medium(name) as file:
                survey = surveys.of(file, entry)
        if is_whole and survey and survey.repair_file_damaged and entry.header:
            with Medium(name) as file:
                file.lock()
                header = entry.header
                if not match.is_moved:
                    header = header_for(file, entry.data_rows, header)
                place = names.repair_file(entry.name)
                proof = Proof(header.shape, survey.protected_digests)
                write_repair_file(file, place, header, no_progress, proof)
