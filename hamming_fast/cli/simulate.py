"""Send random data through a noisy channel and the real decoder, and count what
becomes of it. The channel flips bits, or with --ebn0 adds Gaussian noise to BPSK.
Each point stops at enough failed words, or at the budget."""

from __future__ import annotations

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import ExitStack, suppress
from random import randrange
from typing import TYPE_CHECKING, Any, NamedTuple

from .._backends.protocols import check_rate
from .._codes.code import Code, coder_of
from .._files.endpoints import Sink
from .._learn.error_plot import ErrorPlot
from .._learn.simulation import Point, simulate
from .._learn.statistics import Estimate
from .common import CODE_HELP, OK, load_code, print_table
from .progress import ProgressBar

if TYPE_CHECKING:
    from .._learn.gaussian import GaussianPoint

EXAMPLES = """\
  hamming-fast simulate --code 7,4 --code positional-72-64
  hamming-fast simulate --code 15,11 --rates 1e-4 1e-3 --seed 1 --json
  hamming-fast simulate --code 7,4 --code positional-8-4 --plot rates.png
  hamming-fast simulate --code 7,4 --code 72,64 --ebn0 4 5 6 --failures 1000
"""

_CODES = ["positional-7-4", "systematic-8-4"]
_RATES = [1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--code", action="append", metavar="NAME", help=f"{CODE_HELP}; repeat it to compare"
    )
    channel = parser.add_mutually_exclusive_group()
    channel.add_argument(
        "--ebn0",
        nargs="+",
        type=_levels,
        metavar="DB",
        help="compare hard with soft decoding at these Eb/N0",
    )
    channel.add_argument(
        "--rates", nargs="+", type=_rates, metavar="RATE", help="flip rates (default: 1e-4 to 0.1)"
    )
    parser.add_argument(
        "--failures",
        type=_count,
        default=10_000,
        metavar="N",
        help="enough failures (default: 10000)",
    )
    parser.add_argument(
        "--bits",
        type=_count,
        metavar="N",
        help="the budget a point (default: 1e9, or 1e8 with --ebn0)",
    )
    parser.add_argument("-s", "--seed", type=int, metavar="S", help="one seed gives one result")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--plot", metavar="FILE", help="draw the curves: .png, .svg or .pdf")


def _rates(text: str) -> list[float]:
    try:
        rates = [float(part) for part in text.strip(",").split(",")]
        for rate in rates:
            check_rate(rate)
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r}: a rate is a probability, such as 0.001 or 1e-3"
        ) from None
    return rates


def _levels(text: str) -> list[float]:
    with suppress(ValueError):
        levels = [float(part) for part in text.strip(",").split(",")]
        if all(abs(level) <= 100 for level in levels):
            return levels
    raise ArgumentTypeError(f"{text!r}: Eb/N0 is in dB, from -100 to 100, such as 5.5")


def _count(text: str) -> int:
    try:
        if (count := int(float(text))) >= 1:
            return count
    except (ValueError, OverflowError):
        pass
    raise ArgumentTypeError(f"{text!r} is not a count, such as 5000 or 1e9")


class _Channel(NamedTuple):
    levels: list[float]
    budget_bits: int
    simulate: Callable[..., Any]
    draw: Callable[[ErrorPlot, Any], bytes]
    heading: str
    row: Callable[[Any], list[str]]


def _channel(options: Namespace, codes: list[Code]) -> _Channel:
    levels = [x for group in options.ebn0 or options.rates or [_RATES] for x in group]
    if not options.ebn0:
        heading = "flip rate,words,corrected,flagged,silently wrong,failed,exact,residual BER"
        return _Channel(levels, 10**9, simulate, ErrorPlot.draw, heading, _row)
    from .._codes.soft import check_soft
    from .._learn.gaussian import simulate_gaussian

    for code in codes:
        check_soft(coder_of(code).layout)
    heading = "Eb/N0 (dB),flip rate,words,hard: failed,exact,soft: failed,hard: BER,soft: BER"
    return _Channel(
        levels, 10**8, simulate_gaussian, ErrorPlot.draw_gaussian, heading, _gaussian_row
    )


def run(options: Namespace) -> int:
    codes = [load_code(name) for name in options.code or _CODES]
    channel = _channel(options, codes)
    seed = randrange(10**6) if options.seed is None else options.seed
    limits = options.failures, options.bits or channel.budget_bits
    with ExitStack() as stack:
        if options.plot:
            plot, sink = ErrorPlot(options.plot), stack.enter_context(Sink(options.plot))
        with ProgressBar("simulate", None) as progress:
            curves = [
                (code, [channel.simulate(code, x, seed, *limits, progress) for x in channel.levels])
                for code in codes
            ]
        if options.plot:
            sink.write(channel.draw(plot, curves))
    if options.json:
        print(json.dumps({"seed": seed, "points": [_fields(p) for _, ps in curves for p in ps]}))
        return OK
    for code, points in curves:
        print(f"{code.name} (distance {code.distance})")
        print_table([channel.heading.split(","), *map(channel.row, points)])
        print()
    print(f"Fractions of words, and of data bits for the BER, with 95% intervals. Seed {seed}.")
    return OK


def _fields(point: Point | GaussianPoint) -> dict[str, object]:
    return {k: v._asdict() if isinstance(v, Estimate) else v for k, v in point._asdict().items()}


def _gaussian_row(point: GaussianPoint) -> list[str]:
    return [
        f"{point.ebn0:g}",
        f"{point.flip_rate:.2e}",
        str(point.words),
        _shown(point.hard_failed),
        f"{point.exact_hard_failure:.2e}",
        *map(_shown, (point.soft_failed, point.hard_bit_errors, point.soft_bit_errors)),
    ]


def _row(point: Point) -> list[str]:
    shares = (point.corrected, point.flagged, point.silently_wrong, point.failed)
    exact = f"{point.exact_failure:.2e}"
    return [
        f"{point.flip_rate:g}",
        str(point.words),
        *map(_shown, shares),
        exact,
        _shown(point.bit_errors),
    ]


def _shown(estimate: Estimate) -> str:
    if not estimate.events:
        return f"0 (<{estimate.high:.0e})"
    margin = max(estimate.high - estimate.rate, estimate.rate - estimate.low) / estimate.rate
    if margin > 0.25:  # few events give a lopsided interval
        return f"{estimate.low:.1e}..{estimate.high:.1e}"
    return f"{estimate.rate:.2e} +-{margin:.{int(margin < 0.01)}%}"
