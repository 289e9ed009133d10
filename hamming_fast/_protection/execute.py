"""Step 4: carries out a plan.

Before it, a run writes only to make a new store, or to finish an interrupted repair.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from .decide import failure, store_outcome
from .model import Action, Plan, Request
from .report import Outcome, Report
from .storage import Storage

# Repairs files, by their paths, from the parity that they have in other storages.
LetOthersRepair = Callable[[Sequence[str]], Mapping[str, Outcome]]

_REPAIRS = (Action.MEND, Action.REBUILD, Action.RENEW)


def protect(storage: Storage, plan: Plan) -> tuple[list[Outcome], list[str]]:
    """Carries out protect's plan. Returns the outcomes, and any warnings."""
    errors, remarks, removed, warnings = storage.commit(plan.steps)
    outcomes = []
    for step in plan.steps:
        outcome = step.outcome
        if errors or remarks:
            name = step.evidence.match.shown_name
            if step.action is not Action.HOLD and name in errors:
                outcome = failure(step.evidence.match, errors[name], storage.advisor)
            elif outcome and not outcome.error and name in remarks:
                outcome = outcome.noting(remarks[name])
        if outcome:
            outcomes.append(outcome)
    return outcomes + [Outcome(Report(path, "pruned")) for path in removed], warnings


def repair(
    storage: Storage, plan: Plan, request: Request, let_others_repair: LetOthersRepair
) -> list[Outcome]:
    matches = [step.evidence.match for step in plan.steps]
    failures: dict[int, Exception] = {}
    if wanted := [step for step in plan.steps if step.action in _REPAIRS]:
        from .repairing import carry_out

        failures, matches = carry_out(storage, wanted, matches)
    outcomes = _outcomes(storage, plan, failures, let_others_repair)
    if plan.renews_store:
        _, is_renewed = storage.check_store(matches, renew=True)
        outcomes.append(store_outcome(is_renewed, request, storage.advisor))
    return outcomes


def foretell(storage: Storage, plan: Plan, ask_others: LetOthersRepair) -> list[Outcome]:
    """The outcomes of a run that writes nothing. Other parity is asked for a dry run of its own."""
    return [*_outcomes(storage, plan, {}, ask_others), *filter(None, [plan.store_outcome])]


def _outcomes(
    storage: Storage, plan: Plan, failures: dict[int, Exception], let_others_repair: LetOthersRepair
) -> list[Outcome]:
    theirs = (step.outcome for step in plan.steps if step.action is Action.DELEGATE)
    delegated = [outcome.report.path for outcome in theirs if outcome]
    by_others = let_others_repair(delegated) if delegated else {}
    outcomes = []
    for step in plan.steps:
        if failures and (error := failures.get(id(step))):
            outcomes.append(failure(step.evidence.match, error, storage.advisor))
        elif step.outcome:
            other = by_others.get(step.outcome.report.path) if by_others else None
            has_acted = other and other.report.status != "modified"
            outcomes.append(other if other and has_acted else step.outcome)
    return outcomes
