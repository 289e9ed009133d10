"""Send random data through a binary symmetric channel and the real decoder, and count what
becomes of it. Each point stops at enough failed words, or at the budget."""

from __future__ import annotations

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import ExitStack
from random import randrange

from .._backends.protocols import check_rate
from .._files.endpoints import Sink
from .._learn.error_plot import ErrorPlot
from .._learn.simulation import Point, simulate
from .._learn.statistics import Estimate
from .common import CODE_HELP, OK, load_code, print_table
from .progress import ProgressBar

EXAMPLES = """\
  hamming-fast simulate --code 7,4 --code positional-72-64
  hamming-fast simulate --code 15,11 --rates 1e-4 1e-3 --seed 1 --json
  hamming-fast simulate --code 7,4 --code positional-8-4 --plot rates.png
"""

_CODES = ["positional-7-4", "systematic-8-4"]
_RATES = [1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--code", action="append", metavar="NAME", help=f"{CODE_HELP}; repeat it to compare"
    )
    parser.add_argument(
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
        "--bits", type=_count, default=10**9, metavar="N", help="the budget a point (default: 1e9)"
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


def _count(text: str) -> int:
    try:
        if (count := int(float(text))) >= 1:
            return count
    except (ValueError, OverflowError):
        pass
    raise ArgumentTypeError(f"{text!r} is not a count, such as 5000 or 1e9")


def run(options: Namespace) -> int:
    codes = [load_code(name) for name in options.code or _CODES]
    rates = [rate for group in options.rates or [_RATES] for rate in group]
    seed = randrange(10**6) if options.seed is None else options.seed
    with ExitStack() as stack:
        if options.plot:
            plot, sink = ErrorPlot(options.plot), stack.enter_context(Sink(options.plot))
        with ProgressBar("simulate", None) as progress:
            curves = [
                (
                    code,
                    [
                        simulate(code, r, seed, options.failures, options.bits, progress)
                        for r in rates
                    ],
                )
                for code in codes
            ]
        if options.plot:
            sink.write(plot.draw(curves))
    if options.json:
        print(json.dumps({"seed": seed, "points": [_fields(p) for _, ps in curves for p in ps]}))
        return OK
    heading = [
        "flip rate",
        "words",
        "corrected",
        "flagged",
        "silently wrong",
        "failed",
        "exact",
        "residual BER",
    ]
    for code, points in curves:
        print(f"{code.name} (distance {code.distance})")
        print_table([heading, *map(_row, points)])
        print()
    print(f"Fractions of words, and of data bits for the BER, with 95% intervals. Seed {seed}.")
    return OK


def _fields(point: Point) -> dict[str, object]:
    return {k: v._asdict() if isinstance(v, Estimate) else v for k, v in point._asdict().items()}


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
