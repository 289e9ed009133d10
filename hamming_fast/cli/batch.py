"""What protect, verify and repair share: many files, a line for each, and a summary."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable
from typing import Any

from .._protection.report import ProtectionError, Report
from .._protection.sidecar import SUFFIX
from .._protection.walk import Target, find_targets
from .common import DAMAGED, OK, REPAIRABLE, TROUBLE, complain, describe, printable
from .progress import ProgressBar

# The status of a run is the last of these that any of its files has.
_BY_GRAVITY = (OK, REPAIRABLE, DAMAGED, TROUBLE)
_EXIT_STATUS = {"repairable": REPAIRABLE, "damaged": DAMAGED, "modified": DAMAGED, "error": TROUBLE}
_UNREMARKABLE = ("intact", "up-to-date", "protected")
_MOST_RANGES_SHOWN = 20


def add_batch_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files, or folders to walk")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run_batch(
    label: str, options: Namespace, operation: Callable[[str, ProgressBar], Report]
) -> int:
    targets, results = find_targets(options.paths), []
    with ProgressBar(label, sum(map(_size, targets))) as progress:
        for target in targets:
            result = _attempt(target, label, operation, progress)
            results.append(result)
            progress.clear()
            if result["status"] == "error":
                complain(result["error"])
            elif not options.json and (target.named or result["status"] not in _UNREMARKABLE):
                print(f"{printable(target.path)}: {_in_words(result)}", flush=True)
    summary = Counter(result["status"] for result in results)
    if options.json:
        import json

        print(json.dumps({"files": results, "summary": summary}))
    else:
        counts = ", ".join(f"{count} {status}" for status, count in summary.items())
        print(f"{len(results)} file{'s' * (len(results) != 1)}{': ' * bool(counts)}{counts}")
    statuses = [_EXIT_STATUS.get(status, OK) for status in summary]
    if label == "repair" and summary["modified"]:
        statuses.append(TROUBLE)  # a refusal
    return max(statuses, key=_BY_GRAVITY.index, default=OK)


def _size(target: Target) -> int:
    try:
        return os.path.getsize(target.path)
    except OSError:
        return 0


def _attempt(
    target: Target,
    label: str,
    operation: Callable[[str, ProgressBar], Report],
    progress: ProgressBar,
) -> dict[str, Any]:
    try:
        if target.error:
            raise target.error
        if label != "protect" and not target.named and not os.path.lexists(target.path + SUFFIX):
            progress(_size(target))
            return {"path": target.path, "status": "unprotected", "ok": False}
        if not os.path.lexists(target.path) and os.path.exists(target.path + SUFFIX):
            raise ProtectionError(f"{target.path}: missing; only its repair file is left")
        report = operation(target.path, progress)
    except (OSError, ProtectionError) as error:
        return {"path": target.path, "status": "error", "ok": False, "error": describe(error)}
    return {**report._asdict(), "ok": report.ok}


def _in_words(result: dict[str, Any]) -> str:
    status = result["status"]
    if status == "modified":
        return "modified since it was protected (protect accepts that; repair --force undoes it)"
    if status == "damaged":
        ranges = result["bad_ranges"]
        shown = [f"{start}-{end - 1}" for start, end in ranges[:_MOST_RANGES_SHOWN]]
        if len(ranges) > len(shown):
            shown.append(f"and {len(ranges) - len(shown)} more ranges (--json lists all)")
        return f"damaged beyond repair; bytes still bad: {', '.join(shown)}"
    where = []
    if result.get("damaged_bytes"):
        where.append(f"within {result['damaged_bytes']} bytes")
    if result.get("repair_file_damaged"):
        where.append("in the repair file")
    return f"{status} (damage {' and '.join(where)})" if where else str(status)
