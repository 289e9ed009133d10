"""Error-rate curves."""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, Any

from .._codes.code import Code
from .._errors import InputError
from .._extras import require
from .simulation import Point
from .statistics import Estimate, failure_probability

if TYPE_CHECKING:
    from .gaussian import GaussianPoint

_FORMATS = ("png", "svg", "pdf")
_MARKERS = "osD^vPX"
_CURVE_POINTS = 100


class ErrorPlot:
    def __init__(self, path: str) -> None:
        """Fails now, not after the simulation, for a missing package or an unknown format."""
        self._format = os.path.splitext(path)[1][1:].lower()
        if self._format not in _FORMATS:
            raise InputError(f"{path}: a plot's name must end in .{', .'.join(_FORMATS)}")
        figure = require("matplotlib.figure", "plot", "a plot")
        self._figure = figure.Figure(figsize=(12, 4.8), layout="constrained")

    def draw(self, curves: list[tuple[Code, list[Point]]]) -> bytes:
        failed, wrong, bits = self._figure.subplots(1, 3, sharex=True, sharey=True)
        rates = sorted({p.flip_rate for _, points in curves for p in points if p.flip_rate})
        if not rates:
            raise InputError("a log-log plot needs a rate above 0")
        ratio = rates[-1] / rates[0]
        grid = [min(1, rates[0] * ratio ** (i / _CURVE_POINTS)) for i in range(_CURVE_POINTS + 1)]
        for number, (code, points) in enumerate(curves):
            style = {"color": f"C{number}", "marker": _MARKERS[number % len(_MARKERS)]}
            exact = [failure_probability(code.n, rate) for rate in grid]
            failed.plot(grid, exact, color=style["color"], linewidth=1)
            _plot(
                failed,
                [(p.flip_rate, p.failed) for p in points],
                label=code.name,
                linestyle="",
                **style,
            )
            _plot(wrong, [(p.flip_rate, p.silently_wrong) for p in points], linestyle=":", **style)
            _plot(bits, [(p.flip_rate, p.bit_errors) for p in points], linestyle=":", **style)
        bits.plot(grid, grid, color="0.4", linestyle="--", linewidth=1, label="no code")
        for axes, title in (
            (failed, "Words that fail (lines: exact)"),
            (wrong, "Words that are silently wrong"),
            (bits, "Data bits wrong after decoding"),
        ):
            axes.set(title=title, xscale="log", yscale="log", xlabel="chance that a bit flips")
            axes.grid(alpha=0.3)
        failed.set_ylabel("fraction, with 95% intervals")
        return self._finished(len(curves) + 1)

    def draw_gaussian(self, curves: list[tuple[Code, list[GaussianPoint]]]) -> bytes:
        from .gaussian import flip_rate

        words, bits = self._figure.subplots(1, 2, sharex=True, sharey=True)
        for number, (code, points) in enumerate(curves):
            style = {"color": f"C{number}", "marker": _MARKERS[number % len(_MARKERS)]}
            hard = {**style, "linestyle": ":", "fillstyle": "none"}
            _plot(
                words, [(p.ebn0, p.hard_failed) for p in points], label=f"{code.name}, hard", **hard
            )
            _plot(
                words,
                [(p.ebn0, p.soft_failed) for p in points],
                label=f"{code.name}, soft",
                **style,
            )
            _plot(bits, [(p.ebn0, p.hard_bit_errors) for p in points], **hard)
            _plot(bits, [(p.ebn0, p.soft_bit_errors) for p in points], **style)
        levels = sorted({p.ebn0 for _, points in curves for p in points})
        uncoded = [flip_rate(level) for level in levels]
        bits.plot(levels, uncoded, color="0.4", linestyle="--", linewidth=1, label="no code")
        lowest = min(1 / p.channel_bits for _, points in curves for p in points)
        for axes, title in ((words, "Words that fail"), (bits, "Data bits wrong after decoding")):
            axes.set_ylim(lowest, 1)
            axes.set(title=title, yscale="log", xlabel="Eb/N0 (dB)")
            axes.grid(alpha=0.3)
        words.set_ylabel("fraction, with 95% intervals")
        return self._finished(2 * len(curves) + 1)

    def _finished(self, labels: int) -> bytes:
        self._figure.legend(loc="outside lower center", ncols=min(6, labels), frameon=False)
        image = io.BytesIO()
        self._figure.savefig(image, format=self._format, dpi=100)
        return image.getvalue()


def _plot(axes: Any, measured: list[tuple[float, Estimate]], **style: str) -> None:
    """A count of zero has no place on a log axis, and is left out."""
    seen = sorted((rate, estimate) for rate, estimate in measured if estimate.events)
    bars = [[e.rate - e.low for _, e in seen], [e.high - e.rate for _, e in seen]]
    axes.errorbar(
        [r for r, _ in seen], [e.rate for _, e in seen], bars, markersize=4, capsize=2, **style
    )
