"""Spreads work that releases the GIL over threads."""

from __future__ import annotations

import _thread
import os
import sys

from ._backends import get_backend
from ._errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Result = TypeVar("Result")

_DEFAULT_THREADS = 2
_WORTH_A_THREAD = 1 << 20


def thread_count(*, slices_views: bool = True) -> int:
    """`slices_views` says whether the threads make or drop slices of a memoryview that they share.

    Without the GIL that corrupts the view's count of its slices (cpython issue 155606).
    """
    wanted = _wanted_threads()
    has_gil = getattr(sys, "_is_gil_enabled", lambda: True)()
    return wanted if has_gil or not slices_views else 1


def _wanted_threads() -> int:
    setting = os.environ.get("HAMMING_FAST_THREADS")
    if not setting:
        from ._files import platform  # here, to keep the import of the package light

        return min(_DEFAULT_THREADS, platform.usable_cpus())
    if not setting.isdecimal() or not 1 <= int(setting) <= 256:
        raise InputError(f"HAMMING_FAST_THREADS must be from 1 to 256, not {setting!r}")
    return int(setting)


def threads_for(size: int) -> int:
    """How many threads the back end should use on pieces of that many bytes."""
    return thread_count() if size >= _WORTH_A_THREAD and get_backend().releases_gil else 1


class _Helper:
    """A thread that can be called off or waited for, wherever a signal interrupts its owner.

    An interrupted threading.Thread can do neither: start() may leave it running unseen, and before
    Python 3.13 join() marks it as finished. Nor does the owner take a lock that anyone else waits
    for: on Python 3.14 a signal can leave it held.
    """

    def __init__(self, work: Callable[[], None]) -> None:
        self._work: Callable[[], None] | None = work
        self._claims: dict[str, str] = {}
        self._has_ended = False
        self._end = _thread.allocate_lock()
        self._end.acquire()

    def start(self) -> None:
        try:  # noqa: SIM105 (contextlib is slow to import)
            _thread.start_new_thread(self._run, ())
        except RuntimeError:  # no more threads to be had, so the owner does it all
            pass

    def _is_first(self, claimant: str) -> bool:
        """One atomic step, which gives the same answer if it is repeated."""
        return self._claims.setdefault("first", claimant) == claimant

    def _run(self) -> None:
        try:
            if self._is_first("helper") and self._work:
                self._work()
        finally:
            self._has_ended = True
            self._end.release()

    def dismiss(self) -> None:
        """After this it has finished, or will never begin. It may be interrupted and repeated."""
        if not (self._is_first("owner") or self._has_ended):
            self._end.acquire()
        self._work = None


def _dismiss(
    helpers: list[_Helper], failures: list[BaseException], call_off: Callable[[], None] | None
) -> None:
    while helpers:
        try:
            if failures and call_off:
                call_off()
            helpers[-1].dismiss()
            helpers.pop()
        except BaseException as failure:  # a signal, but the helpers still use the caller's files
            failures.append(failure)


def parallel_map(
    work: Callable[[int], Result],
    items: range,
    threads: int,
    call_off: Callable[[], None] | None = None,
) -> list[Result]:
    """Results in order. After an exception no item starts, and those under way finish first.

    The first item is always the calling thread's, so it alone may block without end. The others
    may wait only if `call_off`, which is called after an exception, makes them return.
    """
    if min(threads, len(items)) < 2:
        return [work(item) for item in items]
    pending = list(items[:0:-1])
    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def take() -> int | None:
        try:
            return None if failures else pending.pop()  # atomic, with or without the GIL
        except IndexError:
            return None

    def run() -> None:
        try:
            while (item := take()) is not None:
                results[item] = work(item)
        except BaseException as failure:
            failures.append(failure)

    helpers = [_Helper(run) for _ in range(min(threads, len(items)) - 1)]
    try:
        try:
            for helper in helpers:
                helper.start()
            results[items[0]] = work(items[0])
            run()
        except BaseException as failure:
            failures.append(failure)
        _dismiss(helpers, failures, call_off)
    except BaseException as failure:  # a signal between two of the statements above
        failures.append(failure)
    finally:
        _dismiss(helpers, failures, call_off)
    if failures:
        raise failures[0]
    return [results[item] for item in items]
