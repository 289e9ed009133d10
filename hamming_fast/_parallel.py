"""Spreads work that releases the GIL over threads."""

from __future__ import annotations

import os

from ._files import platform

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Result = TypeVar("Result")

_DEFAULT_THREADS = 2


def thread_count() -> int:
    setting = os.environ.get("HAMMING_FAST_THREADS")
    if not setting:
        return min(_DEFAULT_THREADS, platform.usable_cpus())
    if not setting.isdecimal() or not 1 <= int(setting) <= 256:
        raise ValueError(f"HAMMING_FAST_THREADS must be from 1 to 256, not {setting!r}")
    return int(setting)


def parallel_map(work: Callable[[int], Result], items: range, threads: int) -> list[Result]:
    """Results in order. After an exception no item starts, and those under way finish first."""
    if min(threads, len(items)) < 2:
        return [work(item) for item in items]
    import threading

    pending = iter(items)
    lock = threading.Lock()
    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def take() -> int | None:
        with lock:
            return None if failures else next(pending, None)

    def run() -> None:
        try:
            while (item := take()) is not None:
                results[item] = work(item)
        except BaseException as failure:
            failures.append(failure)

    helpers = []
    try:
        for _ in range(min(threads, len(items)) - 1):
            helper = threading.Thread(target=run)
            try:
                helper.start()
            except RuntimeError:  # no more threads to be had
                break
            helpers.append(helper)
        run()
    except BaseException as failure:
        failures.append(failure)
    while helpers:
        try:
            helpers[-1].join()
            helpers.pop()
        except BaseException as failure:  # a signal: the helpers still use the caller's files
            failures.append(failure)
    if failures:
        raise failures[0]
    return [results[item] for item in items]
