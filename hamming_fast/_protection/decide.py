"""Step 3: what should happen, and what is the user told? It applies rules.py, and does no I/O."""

from __future__ import annotations

from collections.abc import Sequence

from .._mending.redundancy import percent_in_words
from . import rules
from .advice import Advisor
from .cause import Cause
from .errors import ProtectionError
from .model import (
    Action,
    Content,
    Evidence,
    Facts,
    Match,
    Overview,
    Ownership,
    Plan,
    Request,
    State,
    Step,
    new_tuple,
)
from .report import HarmlessReport, Outcome, Report, Verdict
from .roles import Role
from .rules import Circumstances, Row

_FEWEST_FOR_A_WARNING = 5


def decide(
    evidence: Sequence[Evidence], overview: Overview, request: Request, advisor: Advisor
) -> Plan:
    """Raises ProtectionError if the run as a whole must not go on."""
    _refuse_the_wrong_folder(overview, request, advisor)
    is_a_copy = overview.is_copy_without_mtimes and not request.force
    has_doubt = is_a_copy and any(each.facts.cause is Cause.COPIED for each in evidence)
    circumstances = Circumstances(
        advisor.is_archive, request.force, request.prune, request.dry_run, has_doubt
    )
    table, steps = rules.TABLES[request.command], []
    rows: dict[Facts, Row] = {}
    facts, row = None, table[0]
    for each in evidence:
        if each.facts is not facts:  # files in a row mostly share the very object
            if (facts := each.facts) not in rows:
                known = facts._asdict() | circumstances._asdict()
                rows[facts] = next(row for row in table if row.fits(known))
            row = rows[facts]
        steps.append(new_tuple(Step, (row.action, each, _outcome(row, each, request, advisor))))
    _refuse_to_convert_in_part(rows, request, advisor)
    if any(row.action is Action.HOLD for row in rows.values()):
        _hold_names_that_are_needed(steps, advisor)
    if request.dry_run:
        steps = list(map(_as_a_dry_run, steps))
    changed = _count_of_changes(evidence, request)
    _refuse_too_many_changes(changed, evidence, request, advisor)
    warnings = _warnings(changed, overview, advisor)
    stale = [s for s in steps if s.evidence.facts.excluded and s.action is not Action.DROP]
    if count := sum(step.evidence.match.content is Content.OTHER for step in stale):
        words = advisor.spell(rules.EXCLUDED_BUT_COVERED, None)
        warnings.append(f"{advisor.folder}: {count} {words}")
    if not overview.store_is_damaged:
        return Plan(steps, False, None, warnings)
    store = store_outcome(overview.store_is_renewable, request, advisor)
    return Plan(steps, request.command == "repair", store, warnings)


def _outcome(row: Row, evidence: Evidence, request: Request, advisor: Advisor) -> Outcome | None:
    if row.status is None:
        return None
    match, facts, details = evidence
    path = advisor.path_of(match.name or match.protected.name)
    has_more_to_say = row.words or facts.moved or facts.parity_damaged or facts.cause
    if not has_more_to_say and row.status != "error":
        report = new_tuple(Report, (path, row.status, 0, (), False))
        return new_tuple(Outcome, (report, "", False, None, False))
    if details.other_parity and row.words == rules.OTHER_PARITY:
        other = _as_our_own(details.other_parity, evidence, advisor)
        refusal = Outcome.of_error(path, ProtectionError(f"{path}: {other.note}"))
        return refusal if row.status == "error" else other
    words = advisor.spell(row.words, evidence)
    if facts.moved:
        origin = f"{'' if row.status == 'moved' else 'moved '}from {match.protected.name}"
        words = f"{origin}; {words}" if words else origin
    if row.status == "error":
        error = ProtectionError(f"{path}: {words}") if row.words else details.error
        assert error
        return failure(match, error, advisor)
    if request.command == "protect":
        return Outcome(Report(path, row.status), words)
    size, bad = (0, ()) if row.status == "modified" else (details.damaged_bytes, details.bad)
    if row.is_lost:
        bad = ((0, match.protected.size),)
    kind = HarmlessReport if row.is_harmless else Report
    report = kind(path, row.status, size, bad, facts.parity_damaged)
    is_edit = facts.cause is Cause.EDIT or facts.took_a_name
    return Outcome(report, words, is_edit, can_go_back=row.status == "modified" and facts.mendable)


def _as_a_dry_run(step: Step) -> Step:
    if not step.outcome or step.action in (Action.NOTHING, Action.KEEP, Action.HOLD):
        return step
    outcome = step.outcome
    if step.action is Action.MEND:  # its words are about undoing
        outcome = outcome._replace(note="")
    return step._replace(outcome=outcome.noting(rules.DRY_RUN))


def _as_our_own(other: Outcome, evidence: Evidence, advisor: Advisor) -> Outcome:
    """What other parity says, with commands that work here: repair asks that parity in turn."""
    report = other.report._replace(path=advisor.path_of(evidence.match.shown_name))
    ways = [rules.MEND_IT] if report.status == "repairable" else []
    ways += [rules.FROM_A_BACKUP] if report.status == "damaged" else []
    ways += [rules.GO_BACK] if other.can_go_back else []
    words = ". ".join([rules.SHOWN_BY_OTHER_PARITY, *ways, rules.ACCEPT_IT])
    return Outcome(report, advisor.spell(words, evidence))


def failure(match: Match, error: Exception, advisor: Advisor) -> Outcome:
    return Outcome.of_error(advisor.path_of(match.shown_name), with_advice(error, match, advisor))


def with_advice(error: Exception, match: Match | None, advisor: Advisor) -> Exception:
    for kind, words in rules.AFTER_ERRORS:
        if isinstance(error, kind):
            advice = advisor.spell_for(words, match) if match else advisor.spell(words, None)
            if isinstance(error, OSError):
                return type(error)(error.errno, f"{error.strerror}. {advice}", error.filename)
            return type(error)(f"{error}. {advice}")
    return error


def _hold_names_that_are_needed(steps: list[Step], advisor: Advisor) -> None:
    """An entry that is held keeps its name, so a file that has taken that name must wait."""
    waiting = [step.evidence.match for step in steps if step.action is Action.HOLD]
    waiting = [match for match in waiting if match.entry and match.name != match.entry.name]
    arriving = {
        match.name: place
        for place, step in enumerate(steps if waiting else ())
        if step.action in (Action.ACCEPT, Action.UPDATE)
        if (match := step.evidence.match).is_moved or not match.entry
    }
    while waiting:
        holder = waiting.pop()
        if (place := arriving.pop(holder.protected.name, None)) is None:
            continue
        _, evidence, outcome = steps[place]
        if evidence.match.entry:
            waiting.append(evidence.match)
        if outcome and holder.name:
            path, other = outcome.report.path, advisor.path_of(holder.name)
            reason = f"{other} had this name, and still needs its parity: see to that first"
            outcome = Outcome.of_error(path, ProtectionError(f"{path}: {reason}"))
        # A missing holder is reported under this very name.
        steps[place] = Step(Action.HOLD, evidence, outcome if holder.name else None)


def _refuse_to_convert_in_part(rows: dict[Facts, Row], request: Request, advisor: Advisor) -> None:
    """A store has one redundancy, and new parity needs every file to be right."""
    if not (advisor.is_archive and request.data_rows):
        return
    converted = {facts: row for facts, row in rows.items() if facts.other_redundancy}
    if converted and advisor.path_of("") not in advisor.asked_about:
        words = rules.CONVERTED_IN_PART.format(percent=percent_in_words(request.data_rows))
    elif any(row.action is Action.HOLD for row in converted.values()):
        words = rules.NOT_CONVERTED
    else:
        return
    raise ProtectionError(f"{advisor.store}: {advisor.spell(words, None)}")


def _refuse_too_many_changes(
    changed: int, evidence: Sequence[Evidence], request: Request, advisor: Advisor
) -> None:
    if not request.most_changes:
        return
    asked_about = sum(each.facts.selected for each in evidence if each.match.entry)
    if not request.most_changes.allows(changed, asked_about):
        flags = ["--force"] * request.force + ["--prune"] * request.prune
        words = advisor.spell(rules.TOO_MANY_CHANGES.format(flags=" ".join(flags)), None)
        raise ProtectionError(f"{changed} of {asked_about} {words}")


def store_outcome(is_renewable: bool, request: Request, advisor: Advisor) -> Outcome:
    status: Verdict = "repairable" if is_renewable else "damaged"
    words = rules.STORE_DAMAGED if is_renewable else rules.STORE_BEYOND_RENEWAL
    if is_renewable and request.command == "repair":
        status, words = "repaired", rules.DRY_RUN if request.dry_run else ""
    report = Report(advisor.store, status, repair_file_damaged=True)
    return Outcome(report, advisor.spell(words, None))


def _refuse_the_wrong_folder(overview: Overview, request: Request, advisor: Advisor) -> None:
    def refusal(path: str, words: str) -> ProtectionError:
        return ProtectionError(f"{path}: {advisor.spell(words, None)}")

    ownership, is_protecting = overview.ownership, request.command == "protect"
    is_a_stranger = ownership is Ownership.MOVED and overview.telling and not overview.unchanged
    if is_protecting and (ownership is Ownership.ANOTHERS or is_a_stranger):
        raise refusal(advisor.store, rules.ANOTHERS_STORE)
    if is_protecting and ownership is Ownership.AWAY:
        raise refusal(advisor.store, rules.STORE_OF_AN_ABSENT_FOLDER)
    is_empty = overview.telling and not overview.present
    if ownership is Ownership.UNCONFIRMED and is_empty and not request.force:
        raise refusal(advisor.folder, rules.EMPTY_FOLDER)


def _count_of_changes(evidence: Sequence[Evidence], request: Request) -> int:
    """Sizes and mtimes show edits even in the parts that --part does not read."""
    other, counts_all = Content.OTHER, request.part is not None
    return sum(
        (facts.selected or counts_all)
        and facts.role is Role.USERS
        and facts.state is not State.TROUBLE
        for match, facts, _ in evidence
        if match.content is other
    )


def _warnings(changed: int, overview: Overview, advisor: Advisor) -> list[str]:
    warnings = []
    if changed >= _FEWEST_FOR_A_WARNING and 2 * changed > overview.protected:
        warnings.append(f"{changed} of {overview.protected} {rules.MOST_FILES_CHANGED}")
    if overview.ownership is Ownership.ANOTHERS:
        warnings.append(f"{advisor.folder}: {advisor.spell(rules.CHECKED_AS_A_COPY, None)}")
    return warnings
