"""Holds a lock between threads in a way that a signal cannot leave it held."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _thread import RLock
    from collections.abc import Callable
    from typing import Any, TypeVar

    Result = TypeVar("Result")


def holding(lock: RLock, step: Callable[..., Result], *arguments: Any) -> Result:
    """Calls `step` under the lock.

    On Python 3.14, `with lock:` can be interrupted after it takes the lock and before its block
    begins (cpython issue 148874). An RLock knows its owner, so releasing it is always safe.
    """
    try:
        lock.acquire()
        return step(*arguments)
    finally:
        try:  # noqa: SIM105 (a signal could land inside suppress)
            lock.release()
        except RuntimeError:  # the signal came before the lock was taken
            pass
