"""Step 2: what differs, and what could be mended? It only reads."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence

from .._files import platform
from .._files.access import may_write
from .cause import Cause
from .disk.medium import Medium
from .disk.mtimes import Mtime
from .errors import Locked, ProtectionError, UselessRepairFile
from .match import swaps, with_moves
from .model import (
    Content,
    Details,
    Entry,
    Evidence,
    Facts,
    Match,
    Obstacle,
    Overview,
    Request,
    State,
    new_tuple,
)
from .report import Outcome
from .roles import Role, role_of
from .storage import AS_PROTECTED, Reading, Storage

# Verifies files, by their paths, against any parity that they have in other storages.
AskOthers = Callable[[Sequence[str]], Mapping[str, Outcome]]

_FEWEST_FOR_A_COPY, _SHARE_FOR_A_COPY = 3, 0.8
_UNCHANGED, _NEW = Facts(State.SAME), Facts(State.NEW)
_NO_DETAILS = Details()


class Examiner:
    def __init__(self, storage: Storage, matches: list[Match], request: Request) -> None:
        self._storage, self._matches, self._request = storage, matches, request
        self._is_protecting = request.command == "protect"
        self._is_converting = any(map(self._has_other_redundancy, storage.entries[:1]))
        self._readings: dict[str, Reading] = {}  # by the file's name, if there is anything to say

    def run(self, ask_others: AskOthers) -> tuple[list[Evidence], Overview]:
        self._follow_rotten_moves()
        self._read()
        is_copy = self._is_copy_without_mtimes()
        self._moved_from = {each.protected.name for each in self._matches if each.is_moved}
        assessed = self._assess(is_copy)
        evidence = self._all_evidence(assessed)
        evidence = self._with_hard_links(self._with_other_parity(evidence, ask_others))
        return evidence, self._overview([each.match for each in evidence], is_copy)

    def _is_selected(self, match: Match) -> bool:
        """Whether the user asked about this file, and it is in the --part.

        A missing file is in every part.
        """
        storage, part = self._storage, self._request.part
        if storage.is_whole_archive and not part:
            return True
        if part and match.name in storage.files:
            name = match.entry.name if match.entry else match.shown_name
            if not part.has(name if storage.is_archive else os.path.basename(name)):
                return False
        return storage.selects(match)

    def _follow_rotten_moves(self) -> None:
        storage = self._storage

        def matters(match: Match) -> bool:
            # Even a file that was not asked about may have moved to where one was.
            return storage.selects(match) or any(map(storage.is_selected, match.candidates))

        if wanted := [each for each in self._matches if each.candidates and matters(each)]:
            from .assessment import rotten_moves

            moves = rotten_moves(storage, wanted, self._matches)
            self._matches = with_moves(storage, self._matches, moves)

    def _read(self) -> None:
        """A routine update of an archive goes by sizes and mtimes. All else reads the files."""
        storage, files = self._storage, self._storage.files
        is_routine = self._is_protecting and storage.is_archive
        reads_all = not is_routine or self._request.force or self._is_converting
        # Another name for a rotten file looks new or edited, and must not get parity of that rot.
        changed = (m for m in self._matches if not m.entry or m.content is Content.OTHER)
        new = (files.get(each.name or "") for each in changed)
        self._linked = {file.inode for file in new if file and file.inode and self._is_protecting}
        if not (reads_all or self._linked):
            return
        paired = (each for each in self._matches if each.entry and each.name)
        wanted = [m for m in paired if (reads_all and self._is_selected(m)) or self._is_linked(m)]
        self._read_these(wanted)
        digests = {name: each.digest for name, each in self._readings.items() if each.digest}
        differing = [(m, digests[m.shown_name]) for m in self._matches if m.name in digests]
        if moves := swaps(storage, differing):
            self._matches = with_moves(storage, self._matches, moves)
            self._read_these(moves)

    def _has_other_redundancy(self, entry: Entry | None) -> bool:
        wanted = self._request.data_rows
        return bool(wanted and entry and wanted != self._storage.data_rows_of(entry))

    def _read_these(self, wanted: list[Match]) -> None:
        for each, reading in zip(wanted, self._storage.read(wanted), strict=True):
            self._readings.pop(each.shown_name, None)
            if reading is not AS_PROTECTED:
                self._readings[each.shown_name] = reading
        if other := {name for name, r in self._readings.items() if r.content is Content.OTHER}:
            self._matches = [
                m._replace(content=Content.OTHER) if m.name in other else m for m in self._matches
            ]

    def _is_linked(self, match: Match) -> bool:
        file = self._storage.files.get(match.name or "") if self._linked else None
        return file is not None and file.inode in self._linked

    def _is_copy_without_mtimes(self) -> bool:
        storage = self._storage
        touched = sum(
            storage.mtime_of(each.shown_name, each.protected) is not Mtime.SAME
            for each in self._matches
            if each.content is Content.SAME
        )
        if touched < _FEWEST_FOR_A_COPY:
            return False
        others = sum(bool(each.entry and each.name) for each in self._matches) - 1
        return touched >= _SHARE_FOR_A_COPY * others

    def _assess(self, is_copy: bool) -> dict[int, Evidence]:
        """The evidence for files that differ or are missing, by the id of their matches."""
        storage, assessed, wanted = self._storage, {}, []
        others = [each for each in self._matches if each.content is Content.OTHER]
        present = {each.name for each in self._matches} if others else set()
        missing = {storage.path_of(each.protected.name) for each in others if not each.name}
        for each in others:
            evidence = self._evidence(each)
            if evidence.facts.state is State.MISSING:
                evidence = self._with_absence(evidence, present, missing)
            assessed[id(each)] = evidence
            # In a copy, even a doubt that was not asked about is a reason to keep the old mtimes.
            is_evidence = self._is_linked(each) or (is_copy and self._is_protecting)
            if evidence.facts.selected or is_evidence:
                wanted.append((id(each), evidence))
        if wanted := [(key, e) for key, e in wanted if self._needs_assessing(e.facts)]:
            from .assessment import assess

            found = assess(storage, [e for _, e in wanted], self._matches, self._request, is_copy)
            assessed.update(zip((key for key, _ in wanted), found, strict=True))
        return assessed

    def _needs_assessing(self, facts: Facts) -> bool:
        if facts.state is State.MISSING:
            is_dropped = self._request.prune or facts.role in (Role.SCRATCH, Role.POINTER)
            return facts.selected and not (self._is_protecting and is_dropped)
        return facts.state is State.DIFFERS

    def _all_evidence(self, assessed: dict[int, Evidence]) -> list[Evidence]:
        """The evidence for every match.

        In a routine run on a whole archive nearly every file is unchanged, so those go fast.
        """
        storage, request, readings = self._storage, self._request, self._readings
        is_routine = storage.is_whole_archive and not (request.part or self._is_converting)
        unread = Content.UNREAD if is_routine else None
        return [
            new_tuple(Evidence, (each, _UNCHANGED, _NO_DETAILS))
            if each.content is unread
            and each.entry
            and each.name == each.entry.name
            and each.name not in readings
            else assessed.get(id(each)) or self._evidence(each)
            for each in self._matches
        ]

    def _evidence(self, match: Match) -> Evidence:
        """The evidence about one file that needs no mending."""
        storage, entry, name = self._storage, match.entry, match.name
        reading = self._readings.get(name or "", AS_PROTECTED)
        shown, selected = name or match.protected.name, self._is_selected(match)
        error = reading.error or (None if entry and name else storage.error_for(shown))
        state = self._state(match, reading, error)
        is_to_be_protected = self._is_protecting and selected and name in storage.files
        if is_to_be_protected and (objection := storage.objection_to_protecting(shown)):
            state, error = State.TROUBLE, objection
        elif is_to_be_protected and state is State.NEW and self._request.dry_run:
            try:  # the real run finds this out as it reads the file
                Medium(storage.path_of(shown)).close()
            except (OSError, ProtectionError) as refusal:
                state, error = State.TROUBLE, refusal
        named = shown in storage.named or (match.is_moved and match.protected.name in storage.named)
        if selected and not named and reading is AS_PROTECTED and not match.is_moved:
            if state is State.SAME and not self._has_other_redundancy(entry):
                return Evidence(match, _UNCHANGED)
            if state is State.NEW and name not in self._moved_from:
                return Evidence(match, _NEW)
        facts = Facts(
            state,
            selected,
            named,
            excluded=bool(entry and not selected and storage.is_excluded(entry.name)),
            moved=match.is_moved,
            parity_damaged=reading.parity_damaged,
            left_a_journal=reading.has_journal,
            took_a_name=not entry and name in self._moved_from,
            other_redundancy=self._has_other_redundancy(entry),
        )
        if state is State.NEW and named:
            error = storage.no_parity_for(shown)
        details = Details(error=error, journal_mtime_ns=reading.journal_mtime_ns)
        if reading.parity_is_stuck and state is not State.DIFFERS:
            facts = facts._replace(obstacle=Obstacle.READ_ONLY)
            details = details._replace(obstacle="repair needs to write in its folder")
        return Evidence(match, facts, details)

    def _state(self, match: Match, reading: Reading, error: Exception | None) -> State:
        if error:
            is_useless = isinstance(error, UselessRepairFile) and match.name in self._storage.files
            return State.USELESS_PARITY if is_useless else State.TROUBLE
        if not match.entry or not match.name:
            return State.MISSING if match.entry else State.NEW
        if match.content is Content.OTHER:
            return State.DIFFERS
        is_touched = match.content is Content.SAME or match.name != match.entry.name
        return State.TOUCHED if is_touched or reading.parity_outdated else State.SAME

    def _with_absence(
        self, evidence: Evidence, present: set[str | None], missing: set[str]
    ) -> Evidence:
        storage, entry = self._storage, evidence.match.protected
        if not evidence.facts.selected:
            return evidence
        obstacle, in_words = _obstacle_to_rebuilding(storage, entry)
        facts = evidence.facts._replace(
            role=role_of(storage.path_of(entry.name), entry.size, missing.__contains__),
            absence=storage.absence_of(entry),
            displaced=entry.name in present,
            obstacle=obstacle,
        )
        return Evidence(evidence.match, facts, evidence.details._replace(obstacle=in_words))

    def _with_other_parity(self, evidence: list[Evidence], ask_others: AskOthers) -> list[Evidence]:
        """Content that is new here may be rot that a repair file or another archive knows of."""
        path_of = self._storage.path_of
        places = {
            path_of(each.match.shown_name): place
            for place, each in enumerate(evidence)
            if each.facts is not _UNCHANGED
            if each.facts.state is State.NEW or each.facts.cause is Cause.EDIT
            if each.facts.selected
        }
        for path, outcome in ask_others(list(places)).items() if places else ():
            match, facts, details = evidence[places[path]]
            if isinstance(outcome.error, Locked):
                facts, details = facts._replace(state=State.TROUBLE), Details(error=outcome.error)
            elif _shows_damage(outcome):
                mendable = not outcome.report.bad_ranges
                facts = facts._replace(damaged_by_other_parity=True, mendable=mendable)
                details = details._replace(other_parity=outcome)
            evidence[places[path]] = Evidence(match, facts, details)
        return evidence

    def _with_hard_links(self, evidence: list[Evidence]) -> list[Evidence]:
        files = self._storage.files
        rotten = {
            files[each.match.shown_name].inode: each.match.name
            for each in (evidence if self._linked else ())
            if each.facts.cause not in (None, Cause.EDIT)
        }
        for place, (match, facts, details) in enumerate(evidence if rotten else ()):
            is_accepted = facts.state is State.NEW or facts.cause is Cause.EDIT
            if is_accepted and (inode := files[match.shown_name].inode) and inode in rotten:
                facts = facts._replace(linked_to_rot=True)
                evidence[place] = Evidence(match, facts, details._replace(link=rotten[inode]))
        return evidence

    def _overview(self, matches: list[Match], is_copy: bool) -> Overview:
        storage = self._storage
        telling = [each for each in matches if each.entry and each.entry.size]
        store = (False, True) if self._is_protecting else storage.check_store(matches, renew=False)
        present = sum(1 for each in telling if each.name)
        unchanged = sum(1 for each in telling if each.content is not Content.OTHER)
        counts = len(storage.entries), present, unchanged, len(telling)
        return Overview(storage.ownership, *counts, is_copy, *store)


def _shows_damage(outcome: Outcome) -> bool:
    report = outcome.report
    if report.status == "modified":
        return not outcome.is_edit
    is_only_in_the_parity = report.repair_file_damaged and not report.damaged_bytes
    return report.status in ("repairable", "damaged") and not is_only_in_the_parity


def _obstacle_to_rebuilding(storage: Storage, entry: Entry) -> tuple[Obstacle, str]:
    """A link on the way could lead outside the folder."""
    if not storage.can_have_its_name(entry):
        return Obstacle.IN_THE_WAY, "no file can have its name on this system"
    folder, *rest = way = storage.way_to(entry)
    for path in rest:
        if not os.path.lexists(path):
            break
        if path is way[-1] or platform.is_link(path) or not os.path.isdir(path):
            return Obstacle.IN_THE_WAY, f"{path} is in its way"
        folder = path
    if may_write(folder):
        return Obstacle.NONE, ""
    return Obstacle.READ_ONLY, "its folder cannot be written"
