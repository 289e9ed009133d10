"""The part of examining that mends in memory: why a file differs, and how much can come back.

A run in which all is well never loads it.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Sequence, Set
from contextlib import suppress
from functools import cache

from .cause import Cause, Size, Symptoms, judge
from .disk.medium import Medium
from .disk.mtimes import Mtime, compare
from .errors import ProtectionError, UselessRepairFile
from .likeness import Likeness, is_inserted, is_prefix, is_zeroed, likeness
from .model import Content, Details, Evidence, Match, Obstacle, Request, State
from .restoration import Restoration
from .storage import FileMender, Storage
from .undo.in_place import obstacle


def rotten_moves(storage: Storage, wanted: list[Match], matches: Sequence[Match]) -> list[Match]:
    """Returns a new match for each of `wanted` whose file has moved and has also rotted."""
    found: list[tuple[Likeness, Match, str]] = []
    for mender, served in storage.menders(wanted, matches):
        for match in served:
            for name in match.candidates:
                with suppress(OSError, ProtectionError), Medium(storage.path_of(name)) as file:
                    restoration = mender.restore(match._replace(name=name), file)
                    kind = likeness(file, restoration, mender.cells(match.protected))
                    found.append((kind, match, name))
                    if kind is Likeness.ROTTEN:
                        break
    spoken_for = {match.name for match in matches if match.entry}
    moves: dict[str, Match] = {}
    taken = set()
    for kind, match, name in sorted(found, key=lambda each: (-each[0].value, bool(each[1].name))):
        # Mere closeness is too little where either has another partner.
        is_doubt = kind is Likeness.CLOSE and not match.name and name not in spoken_for
        entry = match.protected
        if (is_doubt or kind is Likeness.ROTTEN) and entry.name not in moves and name not in taken:
            moves[entry.name] = Match(entry, name, Content.OTHER, True, is_lookalike=is_doubt)
            taken.add(name)
    return list(moves.values())


def assess(
    storage: Storage,
    wanted: list[Evidence],
    matches: Sequence[Match],
    request: Request,
    is_copy: bool = False,
    unusable: Set[str | None] = frozenset(),
) -> list[Evidence]:
    """The same evidence, with the cause of each difference and what can be mended.

    `unusable` files do not count as twins.
    """
    assessor = _Assessor(storage, request, is_copy, matches)
    results = assessor.each(wanted, matches)
    lost = [e for e in results if not e.facts.mendable and e.facts.state is not State.TROUBLE]
    twins = _twins(storage, [each.match for each in lost], unusable)
    if not twins:
        return results

    def with_twin(match: Match) -> Match:
        twin = match.entry and twins.get(match.entry.name)
        return match._replace(twin=twin) if twin else match

    # In an archive a twin also frees parity for the files beside it.
    again = [each._replace(match=with_twin(each.match)) for each in lost]
    with_twins = assessor.each(again, list(map(with_twin, matches)))
    better = {each.match.protected.name: each for each in with_twins}
    return [better.get(each.match.protected.name, each) for each in results]


def _twins(storage: Storage, lost: list[Match], unusable: Set[str | None]) -> dict[str, str]:
    """By the entry's name. A ring of files that hold each other's content gets none.

    Whichever of them was restored first would overwrite the source of another.
    """
    differing = {match.name for match in lost} | set(unusable)
    found = ((m, twin_of(storage, m, differing) or twin_of(storage, m, unusable)) for m in lost)
    twins = {match.protected.name: twin for match, twin in found if twin}
    sources = {
        storage.identity_of(match.name): storage.identity_of(twins[match.protected.name])
        for match in lost
        if match.name and match.protected.name in twins
    }
    rings: set[Hashable] = set()
    while sources:
        chain = [next(iter(sources))]
        while chain[-1] in sources:
            chain.append(sources.pop(chain[-1]))
        rings.update(chain[chain.index(chain[-1]) : -1])
    stuck = {m.protected.name for m in lost if m.name and storage.identity_of(m.name) in rings}
    return {name: twin for name, twin in twins.items() if name not in stuck}


def twin_of(storage: Storage, match: Match, unusable: Container[str | None] = ()) -> str | None:
    """Any other file that has exactly the protected content."""
    copies = storage.copies_of(match.protected, match.shown_name) if match.protected.size else ()
    return next((name for name in copies if name != match.name and name not in unusable), None)


class _Assessor:
    def __init__(
        self, storage: Storage, request: Request, is_copy: bool, matches: Sequence[Match]
    ) -> None:
        self._storage, self._request, self._is_copy = storage, request, is_copy
        self._links: dict[Hashable, list[Match]] = {}
        for each in matches:
            if each.entry and each.name and (inode := storage.files[each.name].inode):
                self._links.setdefault(inode, []).append(each)

    def each(self, wanted: list[Evidence], matches: Sequence[Match]) -> list[Evidence]:
        by_entry = {each.match.protected.name: each for each in wanted}
        for mender, served in self._storage.menders([each.match for each in wanted], matches):
            for name in (match.protected.name for match in served):
                try:
                    by_entry[name] = self._one(by_entry[name], mender)
                except (OSError, ProtectionError) as error:
                    is_useless = isinstance(error, UselessRepairFile)
                    match, facts, _ = by_entry[name]
                    state = State.USELESS_PARITY if is_useless else State.TROUBLE
                    facts = facts._replace(state=state)
                    by_entry[name] = Evidence(match, facts, Details(error=error))
        return list(by_entry.values())

    def _one(self, evidence: Evidence, mender: FileMender) -> Evidence:
        match, facts, _ = evidence
        if not match.name:
            return self._with_damage(evidence, mender.restore(match, None))
        with Medium(self._storage.path_of(match.name)) as file:
            self._storage.files[match.name].check_still(file.status, "read", file.path)
            restoration = cache(lambda: mender.restore(match, file))
            cause = facts.cause or self._cause(evidence, file, mender, restoration)
            evidence = evidence._replace(facts=facts._replace(cause=cause))
            if self._request.command == "protect" and (cause is Cause.EDIT or self._request.force):
                return evidence
            evidence = self._with_damage(evidence, restoration())
            kind, in_words = self._obstacle(match, file)
        facts, details = evidence.facts._replace(obstacle=kind), evidence.details
        return Evidence(match, facts, details._replace(obstacle=in_words))

    def _obstacle(self, match: Match, file: Medium) -> tuple[Obstacle, str]:
        storage = self._storage
        links = self._links.get(storage.identity_of(match.shown_name))
        best = max(links, key=self._claim) if links and len(links) > 1 else match
        own, theirs = match.protected, best.protected
        are_comparable = storage.digest_kind(own) == storage.digest_kind(theirs)
        is_unlike = are_comparable and storage.digest(own) != storage.digest(theirs)
        if is_unlike or own.size != theirs.size or (best is not match and self._claim(best)[0]):
            other = storage.path_of(best.shown_name)
            return Obstacle.IN_THE_WAY, f"it is a hard link to {other}, which had other content"
        in_words = obstacle(file, storage.history(match).folder)
        return Obstacle.READ_ONLY if in_words else Obstacle.NONE, in_words

    def _claim(self, link: Match) -> tuple[bool, bool]:
        """Of hard links, one that is intact has the best claim, and then one with its mtime."""
        storage, name, entry = self._storage, link.shown_name, link.protected
        is_intact = storage.digest_of(name, entry) == storage.digest(entry)
        return is_intact, storage.mtime_of(name, entry) is Mtime.SAME

    def _with_damage(self, evidence: Evidence, restoration: Restoration) -> Evidence:
        (match, facts, details), bad = evidence, restoration.bad
        is_partly = bool(bad) and restoration.has_changes
        details = details._replace(
            bad=bad,
            damaged_bytes=restoration.damaged_bytes,
            has_shifts=bool(restoration.shifts),
            longest_hole=self._storage.longest_hole(match.protected) if bad else 0,
        )
        return Evidence(match, facts._replace(mendable=not bad, partly_mendable=is_partly), details)

    def _cause(
        self,
        evidence: Evidence,
        file: Medium,
        mender: FileMender,
        restoration: Callable[[], Restoration],
    ) -> Cause:
        """Most edits show as such without mending, so it mends only where that could matter."""
        match, entry, storage = evidence.match, evidence.match.protected, self._storage
        if match.unfinished or match.is_lookalike:
            return Cause.UNFINISHED if match.unfinished else Cause.LOOKALIKE
        if evidence.details.journal_mtime_ns is not None:
            return Cause.ROT
        mtime = compare(file.status.st_mtime_ns, entry.mtime_ns, storage.protected_at(entry))
        size = Size.OTHER
        if not file.size:
            size = Size.EMPTIED
        elif mtime is Mtime.SAME:
            if file.size > entry.size and not is_inserted(file, restoration()):
                size = Size.LONGER
        elif file.size < entry.size and is_prefix(file, restoration, mender.cells(entry)):
            size = Size.PREFIX
        elif is_zeroed(file, entry.size, restoration, mender.cells(entry)):
            size = Size.ZEROED
        interrupted = match.was_interrupted or evidence.facts.left_a_journal
        symptoms = Symptoms(mtime, size, False, interrupted, False)
        if judge(symptoms._replace(mendable=True)) is not judge(symptoms):
            symptoms = symptoms._replace(mendable=not restoration().bad)
        if self._is_copy and file.size == entry.size and judge(symptoms) is Cause.EDIT:
            found = likeness(file, restoration(), mender.cells(entry))
            symptoms = symptoms._replace(copied=found is not Likeness.NONE)
        return judge(symptoms)
