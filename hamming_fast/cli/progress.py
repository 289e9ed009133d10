"""A progress bar for long work, when stderr is a terminal."""

from __future__ import annotations

import sys
import time
from _thread import RLock

from .._files import platform

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_DELAY = 0.5  # seconds; shorter work does not load tqdm at all


class _NoLock:
    def acquire(self, *_: object) -> bool:
        return True

    def release(self, *_: object) -> None:
        pass

    __enter__, __exit__ = acquire, release


class ProgressBar:
    def __init__(self, label: str, total: int | None, *, wanted: bool = True) -> None:
        self._label, self._total = label, total
        self._wanted = wanted and platform.is_terminal(sys.stderr)
        self._started = time.monotonic()
        self._done = 0
        self._bar: Any = None
        self._lock = RLock()

    def __call__(self, size: int) -> None:
        if self._wanted:
            self._draw(lambda: self._advance(size))

    def _advance(self, size: int) -> None:
        self._done += size
        if self._bar is not None:
            self._bar.update(self._done - self._bar.n)
        elif time.monotonic() - self._started >= _DELAY:
            self._start()

    def _start(self) -> None:
        from tqdm import tqdm

        class Bar(tqdm):  # type: ignore[type-arg]
            """tqdm's bar without the thread, lock and finalizer, whose failures could hurt the
            work.
            """

            monitor_interval = 0

            def __del__(self) -> None:
                pass

        Bar.set_lock(_NoLock())
        self._bar = Bar(
            desc=self._label,
            total=self._total,
            initial=self._done,
            unit="B",
            unit_scale=True,
            leave=False,
        )

    def _draw(self, step: Callable[[], object]) -> None:
        """A bad TQDM_ setting, a terminal that has gone or a missing tqdm only ends the bar."""
        from .._files.thread_locks import holding

        try:
            holding(self._lock, lambda: self._wanted and step())
        except Exception:
            self._wanted = False

    def clear(self) -> None:
        """Makes room for a line of output. The next update draws the bar again."""
        if self._bar is not None:
            self._draw(self._bar.clear)

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._draw(self._bar.close)
