"""What reading an image returns and raises."""

from __future__ import annotations

from typing import NamedTuple

from .._codes.results import HammingError
from .layout import Layout


class Event(NamedTuple):
    """A step that was not clean, or a bad block at its first page. Pages and steps count from 0.

    `kind` is "corrected", "failed", "stale" or "bad block", and `detail` says more in words.
    """

    page: int
    step: int | None
    kind: str
    detail: str


class Stats(NamedTuple):
    """Each step that was checked is one of clean, corrected, failed, erased and stale.

    `stale` steps looked correctable, but were left as read because their codes seem stale or blank.
    With a given layout they are corrected instead, and counted as `doubtful` too.
    `cut_bytes` are those of an incomplete last page, which is not checked.
    """

    layout: Layout
    pages: int
    clean: int
    corrected: int
    failed: int
    erased: int
    stale: int
    doubtful: int
    bad_blocks: int
    cut_bytes: int
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not (self.failed or self.stale or self.doubtful or self.cut_bytes)


class DamageError(HammingError):
    """Some of the output may be wrong. It has been written, and `stats` says why."""

    def __init__(self, stats: Stats) -> None:
        super().__init__(stats)
        self.stats = stats

    def __str__(self) -> str:
        return "; ".join([f"{self.stats.failed} steps failed", *self.stats.warnings])


class Fit(NamedTuple):
    """Of the sampled steps that can tell (`steps`), how many have exactly their stored code."""

    layout: Layout
    matches: int
    steps: int


class Detection(NamedTuple):
    """`fits` has the best first. If it is empty, `cause` says what the image probably is."""

    fits: tuple[Fit, ...]
    cause: str | None

    @property
    def layout(self) -> Layout | None:
        """None unless exactly one fits."""
        return self.fits[0].layout if len(self.fits) == 1 else None
