"""What protect, verify and repair share: many files, a line for each, and a summary."""

from __future__ import annotations

import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from .._files import platform
from .._protection.disk.walk import Walker
from .._protection.errors import ProtectionError
from .._protection.locate import places_for
from .._protection.model import Request
from .._protection.report import Outcome, Result
from .._protection.storage import Place
from .._protection.workflow import run
from .common import (
    DAMAGED,
    OK,
    REPAIRABLE,
    TROUBLE,
    complain,
    counted,
    describe,
    printable,
    ranges_in_words,
)
from .progress import ProgressBar

# The status of a run is the last of these that any of its files has.
_BY_GRAVITY = (OK, REPAIRABLE, DAMAGED, TROUBLE)
_EXIT_STATUS = {"repairable": REPAIRABLE, "damaged": DAMAGED, "modified": DAMAGED, "error": TROUBLE}
NOTHING_CHECKED = (
    "nothing was checked: no protected file was found. Is the disk mounted? Is the path excluded?"
)
_OTHER_PART = "file in another part"
_UNREMARKABLE = ("intact", "up-to-date", "protected")


def add_batch_arguments(parser: ArgumentParser, *, writes: bool = True) -> None:
    parser.add_argument(
        "paths",
        nargs="+" if writes else "*",
        metavar="PATH",
        help="files, or folders with all that is in them",
    )
    parser.add_argument(
        "--exclude",
        action="append",
        default=[],
        metavar="GLOB",
        help="skip files and folders whose name or path matches; may be repeated. "
        "FOLDER/.hammingignore does so for good",
    )
    parser.add_argument(
        "--store", metavar="DIR", help="the archive's store, if not FOLDER/.hamming"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print only what is wrong")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    if writes:
        parser.add_argument("--dry-run", action="store_true", help="only say what would be done")


def usual_status(outcome: Outcome) -> int:
    if outcome.report.status == "missing" and not outcome.report.ok:
        return DAMAGED if outcome.report.bad_ranges else REPAIRABLE
    return _EXIT_STATUS.get(outcome.report.status, OK)


def run_batch(
    request: Request,
    options: Namespace,
    status_of: Callable[[Outcome], int] = usual_status,
    if_idle: str = "",
) -> int:
    """`if_idle` is the complaint, if it is wrong to have found nothing to work on."""
    # Collections over so many lasting objects would take a third of a run.
    gc.set_threshold(1_000_000)
    walker = Walker(options.exclude)
    own_store = vars(options).get("archive", False)
    is_archive = own_store or (request.command == "protect" and options.store is not None)
    places = places_for(
        options.paths, walker, options.store, archive=is_archive, own_store=own_store
    )
    sizes = [place.total_size() if platform.is_terminal(sys.stderr) else None for place in places]
    total = None if None in sizes or request.part else sum(filter(None, sizes))
    named = {path for place in places for path in place.named}
    with ProgressBar(request.command, total, wanted=not options.quiet) as progress:
        outcomes = _outcomes(places, request, progress, walker.skipped)
        worst, summary = print_outcomes(outcomes, options, named, walker.skipped, status_of)
    if request.dry_run and not (options.quiet or options.json):
        complain("this was a dry run: nothing was written")
    if if_idle and summary.keys() <= {"unprotected", "new"} and not walker.skipped[_OTHER_PART]:
        complain(if_idle)
        return TROUBLE
    return worst


def _outcomes(
    places: list[Place], request: Request, progress: ProgressBar, skipped: Counter[str]
) -> Iterator[Outcome]:
    """Trouble with one store does not stop the rest. Warnings are printed even with -q."""
    for place in places:
        try:
            result = run(place, request, progress)
        except (OSError, ProtectionError) as error:
            result = Result([Outcome.of_error(min(place.named, default=""), error)], [])
        progress.clear()
        skipped[_OTHER_PART] += result.in_other_parts
        yield from result.outcomes
        for warning in result.warnings:
            complain(f"warning: {warning}")


def print_outcomes(
    outcomes: Iterable[Outcome],
    options: Namespace,
    named: set[str],
    skipped: Counter[str],
    status_of: Callable[[Outcome], int] = usual_status,
) -> tuple[int, Counter[str]]:
    """Returns the exit status, and the count of each status."""
    worst, files = OK, []
    summary: Counter[str] = Counter()
    for outcome in outcomes:
        report = outcome.report
        summary[report.status] += 1
        is_news = report.status not in _UNREMARKABLE or outcome.note or report.path in named
        if not (is_news or options.json):
            continue
        status = status_of(outcome)
        worst = max(worst, status, key=_BY_GRAVITY.index) if status else worst
        if outcome.error:
            complain(describe(outcome.error))
        elif not options.json and (status != OK or not options.quiet):
            print(printable(f"{report.path}: {_in_words(outcome)}"), flush=True)
        if options.json:
            files.append(_as_json(outcome))
    _print_summary(options, files, summary, +skipped)
    return worst, summary


def _print_summary(
    options: Namespace, files: list[Any], summary: Counter[str], skipped: Mapping[str, int]
) -> None:
    if options.json:
        import json

        print(json.dumps({"files": files, "summary": summary, "skipped": skipped}))
    elif not options.quiet:
        if skipped:
            complain(f"skipped {', '.join(counted(n, kind) for kind, n in skipped.items())}")
        counts = ", ".join(f"{count} {status}" for status, count in summary.items())
        total = counted(summary.total(), "file")
        print(f"{total}: {counts}" if counts else total)


def _as_json(outcome: Outcome) -> dict[str, Any]:
    fields = {**outcome.report._asdict(), "ok": outcome.report.ok}
    if outcome.error:
        fields["error"] = describe(outcome.error)
    if outcome.note:
        fields["note"] = outcome.note
    return fields


def _in_words(outcome: Outcome) -> str:
    report, note = outcome.report, outcome.note
    if report.status == "missing":
        return f"missing ({note})"
    if report.status == "damaged" and report.bad_ranges:
        reason = f" ({note})" if note else ""
        return (
            f"damaged beyond repair{reason}; bytes still bad: {ranges_in_words(report.bad_ranges)}"
        )
    if report.status == "modified":
        return f"modified since it was protected ({note})"
    where = [f"within {report.damaged_bytes} bytes"] if report.damaged_bytes else []
    if report.repair_file_damaged:
        where.append("in the store" if os.path.isdir(report.path) else "in the repair file")
    details = "; ".join(filter(None, [f"damage {' and '.join(where)}" if where else "", note]))
    return f"{report.status} ({details})" if details else report.status
