"""A progress bar for long work, when stderr is a terminal."""

from __future__ import annotations

import sys
import time
from _thread import allocate_lock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DELAY = 0.5  # seconds; shorter work does not load tqdm at all


class ProgressBar:
    def __init__(self, label: str, total: int | None, *, wanted: bool = True) -> None:
        self._label, self._total = label, total
        self._wanted = wanted and sys.stderr.isatty()
        self._started = time.monotonic()
        self._done = 0
        self._bar: Any = None
        self._lock = allocate_lock()

    def __call__(self, size: int) -> None:
        if not self._wanted:
            return
        with self._lock:
            self._done += size
            if self._bar is not None:
                self._bar.update(size)
            elif time.monotonic() - self._started >= _DELAY:
                from tqdm import tqdm

                self._bar = tqdm(
                    desc=self._label,
                    total=self._total,
                    initial=self._done,
                    unit="B",
                    unit_scale=True,
                    leave=False,
                )

    def clear(self) -> None:
        """Makes room for a line of output. The next update draws the bar again."""
        if self._bar is not None:
            self._bar.clear()

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
