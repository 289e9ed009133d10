"""protect, verify and repair, from top to bottom. Each is the same four steps:

    match      which protected version goes with which file?     names, sizes, mtimes
    examine    what differs, and what could be mended?           reads only
    decide     what should happen, and what is the user told?    no I/O
    execute    do it, undo record first

verify and a dry run are the first three, so a verdict cannot differ from what repair then does.
repair --undo and repair -o have nothing to decide, and go their own ways after the first.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from .._files.progress import Progress, no_progress
from . import execute
from .advice import Advisor
from .decide import decide, failure, with_advice
from .errors import Locked, ProtectionError
from .examine import Examiner
from .locate import other_places
from .match import match
from .model import Content, Evidence, Match, Request
from .report import Outcome, Report, Result
from .rules import STORE_ALONE_DAMAGED
from .storage import Place, Storage


def run(
    place: Place, request: Request, progress: Progress = no_progress, *, asks_others: bool = True
) -> Result:
    """Raises OSError or ProtectionError if the storage as a whole cannot be used."""
    place.advisor = place.advisor._replace(data_rows=request.data_rows)
    ask = partial(_ask_others, place if asks_others else None)
    try:
        with place.open(request, progress) as storage:
            if request.output is not None:
                return Result([_copy(storage, request.output)], [])
            matches = match(storage)
            if request.command == "undo":
                from .undoing import undo

                return Result(undo(storage, matches, partial(ask, request)), [])
            repairs = request.command == "repair" and request.writes
            finished = _finish_interrupted(storage, matches) if repairs else {}
            if finished:
                storage.look_again()
                matches = match(storage)

            examiner = Examiner(storage, matches, request)
            evidence, overview = examiner.run(partial(ask, Request("verify")))
            plan = decide(evidence, overview, request, storage.advisor)
            warnings = [*storage.warnings, *plan.warnings]
            if not request.writes:
                outcomes = execute.foretell(storage, plan, partial(ask, request))
                left_out = _in_other_parts(storage, evidence) if request.part else 0
                return Result(outcomes, warnings, left_out)
            if request.command == "protect":
                done, more = execute.protect(storage, plan)
                return Result(done, warnings + more)
            done = execute.repair(storage, plan, request, partial(ask, request))
            return Result([_counting(finished, each) for each in done], warnings)
    except (OSError, ProtectionError) as error:
        raise with_advice(error, None, place.advisor) from None


def verify_store(path: str) -> Outcome:
    """Checks a store alone, as after copying it.

    Only its folder could tell whether damage can be mended.
    """
    from .archive.place import is_store_sound

    try:
        is_sound, folder = is_store_sound(path)
    except (OSError, ProtectionError) as error:
        return Outcome.of_error(path, error)
    if is_sound:
        return Outcome(Report(path, "intact"))
    advisor = Advisor(str, lambda _: [], [], folder=folder, options=["--store", path])
    report = Report(path, "damaged", repair_file_damaged=True)
    return Outcome(report, advisor.spell(STORE_ALONE_DAMAGED, None))


def _in_other_parts(storage: Storage, evidence: Sequence[Evidence]) -> int:
    left = (each.match for each in evidence if each.match.entry and not each.facts.selected)
    return sum(storage.selects(each) for each in left)


def _finish_interrupted(storage: Storage, matches: Sequence[Match]) -> dict[str, Outcome | None]:
    """An earlier run's last step comes before this run's first. Returns the failures by path."""
    results: dict[str, Outcome | None] = {}
    for each in matches:
        if each.unfinished and storage.selects(each):
            from .repairing import finish_interrupted

            results[path := storage.path_of(each.shown_name)] = None
            try:
                finish_interrupted(storage, each)
            except (OSError, ProtectionError) as error:
                results[path] = failure(each, error, storage.advisor)
    return results


def _counting(finished: dict[str, Outcome | None], outcome: Outcome) -> Outcome:
    if outcome.report.path not in finished:
        return outcome
    if outcome.report.status == "intact":
        outcome = outcome._replace(report=outcome.report._replace(status="repaired"))
    return finished[outcome.report.path] or outcome


def _copy(storage: Storage, output: str) -> Outcome:
    """repair -o. Nothing is at stake in a copy, so nothing is decided. It spares a failing disk."""
    from .assessment import rotten_moves, twin_of
    from .repairing import copy_mended

    (name,) = storage.named or [""]
    own = next((entry for entry in storage.entries if entry.name == name), None)
    if own and name in storage.files and not storage.is_archive:
        return copy_mended(storage, Match(own, name, Content.OTHER), [], output)
    matches = match(storage)
    moves = rotten_moves(storage, [each for each in matches if name in each.candidates], matches)
    found = (m for m in (*moves, *matches) if m.entry and name in (m.name, m.entry.name))
    # One name can stand for a missing file and for an intact one that has moved there.
    if not (wanted := min(found, key=lambda m: m.content is not Content.OTHER, default=None)):
        error = storage.error_for(name) or storage.no_parity_for(name)
        return failure(Match(None, name), error, storage.advisor)
    if storage.is_archive or not wanted.name:
        wanted = wanted._replace(content=Content.OTHER, twin=twin_of(storage, wanted))
    matches = [wanted if each.entry is wanted.entry else each for each in matches]
    return copy_mended(storage, wanted, matches, output)


def _ask_others(place: Place | None, request: Request, paths: Sequence[str]) -> dict[str, Outcome]:
    """What the files' other storages say or do. Where several know a file, bad news counts."""
    answers: dict[str, Outcome] = {}
    for other, ours_by_theirs in other_places(place, paths) if place else ():
        try:
            outcomes = run(other, request, asks_others=False).outcomes
        except Locked as error:
            outcomes = [Outcome.of_error(path, error) for path in ours_by_theirs]
        except (OSError, ProtectionError):  # a store that is out of reach has no opinion
            continue
        for outcome in outcomes:
            path = ours_by_theirs.get(outcome.report.path)
            if path and _weight(outcome, request) > _weight(answers.get(path), request):
                answers[path] = outcome._replace(report=outcome.report._replace(path=path))
    return answers


def _weight(outcome: Outcome | None, request: Request) -> int:
    if outcome is None or outcome.is_edit:
        return 0
    if outcome.error:
        return 1 if request.command != "verify" or isinstance(outcome.error, Locked) else 0
    weights = {"modified": 2, "damaged": 3, "repairable": 4, "repaired": 4, "undone": 4}
    return weights.get(outcome.report.status, 0)
