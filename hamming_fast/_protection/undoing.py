"""repair --undo: takes back each file's last repair."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Mapping, Sequence

from .assessment import assess
from .decide import failure
from .errors import ProtectionError
from .model import Content, Evidence, Facts, Match, Request, State
from .report import Outcome, Report
from .storage import Storage
from .undo.history import History
from .undo.repairs import undo_last_repair


def undo(
    storage: Storage,
    matches: Sequence[Match],
    let_others_undo: Callable[[Sequence[str]], Mapping[str, Outcome]],
) -> list[Outcome]:
    selected = [each for each in matches if storage.selects(each)]
    histories = [storage.history_to_undo(each) for each in selected]
    pending = [(m, h) for m, h in zip(selected, histories, strict=True) if h and h.pending()]
    rebuilt = [m for m, h in pending if m.entry and m.name and h.pending()[0].made_the_file]
    removable = _that_can_come_back(storage, rebuilt, matches) if rebuilt else set()
    outcomes = {}
    for each, history in pending:
        # Nothing is left of a rebuilt file that has gone again.
        if each.name or each.shown_name in storage.named or not history.pending()[0].made_the_file:
            outcomes[each.shown_name] = _undo(storage, each, history, each.shown_name in removable)
    others = (m.shown_name for m in selected if m.shown_name in storage.named or not m.entry)
    rest = [name for name in others if name not in outcomes]
    by_others = let_others_undo(list(map(storage.path_of, rest))) if rest else {}
    for name in rest:
        path = storage.path_of(name)
        if (other := by_others.get(path)) and not other.error:
            outcomes[name] = other
        elif name in storage.named:
            outcomes[name] = Outcome.of_error(path, ProtectionError(f"{path}: no repair to undo"))
    return list(outcomes.values())


def _that_can_come_back(
    storage: Storage, rebuilt: list[Match], matches: Sequence[Match]
) -> set[str]:
    """Removing a rebuilt file must not destroy the only copy, as it would if parity has changed."""
    gone = {m.protected.name: Match(m.entry, None, Content.OTHER) for m in rebuilt}
    without = [gone.get(m.entry.name, m) if m.entry else m for m in matches]
    wanted = [Evidence(each, Facts(State.MISSING)) for each in gone.values()]
    names = {each.name for each in rebuilt}
    found = assess(storage, wanted, without, Request("verify"), unusable=names)
    safe = {e.match.protected.name for e in found if e.facts.mendable and not e.details.error}
    return {each.shown_name for each in rebuilt if each.protected.name in safe}


def _undo(storage: Storage, match: Match, history: History, may_remove: bool) -> Outcome:
    path = storage.path_of(match.shown_name)
    try:
        if (name := match.shown_name) not in storage.files:  # a link may have its place
            gone = FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
            raise storage.error_for(name) or gone
        was_removed = undo_last_repair(path, history, may_remove=may_remove)
    except (OSError, ProtectionError) as error:
        return failure(match, error, storage.advisor)
    if was_removed:
        return Outcome(Report(path, "undone"), "removed, as the last repair had rebuilt it")
    return Outcome(Report(path, "undone"), "as it was before the last repair")
