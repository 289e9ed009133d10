"""Saves the writers that are still open when the program ends, and reports lost data."""

from __future__ import annotations

import atexit
import os
import sys
import weakref
from typing import Any, Protocol


class Unclosed(Protocol):
    name: Any

    def save_at_exit(self, has_crashed: bool) -> None: ...


_open_writers: weakref.WeakSet[Unclosed] = weakref.WeakSet()
_watched_workers: set[int] = set()


def watch(writer: Unclosed) -> None:
    _open_writers.add(writer)
    # Before Python 3.13, the workers of multiprocessing end without running atexit.
    util: Any = sys.modules.get("multiprocessing.util")
    if util and util.process.parent_process() and os.getpid() not in _watched_workers:
        _watched_workers.add(os.getpid())
        util.Finalize(None, _save_open_writers, exitpriority=0)


def report(writer: Unclosed, loss: str) -> None:
    """For a loss that no caller is there to be told of."""
    if sys.stderr:  # or print would use stdout, which may carry data
        print(f"hamming_fast: {writer.name!r} {loss}", file=sys.stderr)


@atexit.register
def _save_open_writers() -> None:
    has_crashed = hasattr(sys, "last_value") and not hasattr(sys, "ps1")
    has_crashed |= isinstance(sys.exc_info()[1], Exception)  # in a worker, before Python 3.13
    for writer in list(_open_writers):
        try:
            writer.save_at_exit(has_crashed)
        except Exception as error:
            report(writer, f"was not written: {error}")
