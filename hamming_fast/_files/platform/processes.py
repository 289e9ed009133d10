"""Processes, their signals and their CPUs."""

from __future__ import annotations

import os
import sys

from .system import POSIX

TERMINATING_SIGNALS = ("SIGTERM", "SIGHUP") if POSIX else ("SIGTERM",)


def usable_cpus() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def die_of(number: int) -> int:
    """A shell stops a loop only if the signal itself ended the command. Returns an exit status.

    On Windows that would exit with 3, which means "repairable".
    """
    if POSIX:
        import signal

        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    return 128 + number


def is_running(process: int) -> bool:
    """Whether a process exists. Never call this on Windows, where the signal would end it."""
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
