"""How long work tells its caller that it is getting on."""

from __future__ import annotations

from collections.abc import Callable

# Told of each further count of input bytes done, from any thread.
Progress = Callable[[int], None]


def no_progress(size: int) -> None:
    """The Progress of a caller who is not watching."""
