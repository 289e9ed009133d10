"""Read and write images of NAND flash and PS2 memory cards: pages, each followed by its spare."""

from __future__ import annotations

import io
import json
import sys
from argparse import ArgumentParser, Namespace

from .._errors import InputError
from .._flash.decoding import PageDecoder
from .._flash.detection import detect_layout
from .._flash.encoding import PageEncoder
from .._flash.files import convert, is_an_image, the_layout_of
from .._flash.geometries import Geometry
from .._flash.layout import Layout, parse_page
from .._flash.results import Event, Stats
from .._flash.sampling import Image
from .._flash.schemes import SCHEMES
from .common import DAMAGED, OK, complain, counted
from .filters import Output, add_file_arguments, file_names, open_source

EXAMPLES = """\
  hamming-fast flash encode --layout linux --page 512+16 firmware.bin dump.raw
  hamming-fast flash detect dump.raw
  hamming-fast flash decode -v dump.raw data.bin
  hamming-fast flash encode --layout ps2 data.bin card.ps2
"""

ACTIONS = {
    "detect": "work out an image's layout, and print the flags for it",
    "decode": "correct an image's data and strip the spares; the report goes to stderr",
    "encode": "add spares and codes to data",
}


def add_arguments(parser: ArgumentParser, action: str) -> None:
    if action == "detect":
        parser.add_argument(
            "files", nargs="?", default="-", metavar="IMAGE", help="default, or -: standard input"
        )
        parser.add_argument("--page", metavar="2048+64", help="try this size alone")
        parser.add_argument("--json", action="store_true", help="print one JSON object")
        return
    add_file_arguments(parser)
    names = ", ".join(SCHEMES)
    if action == "decode":
        names += "; or none, which only strips the spares (default: detect it)"
    parser.add_argument("--layout", required=action == "encode", metavar="NAME", help=names)
    parser.add_argument("--page", metavar="2048+64", help="the sizes of a page and its spare")
    parser.add_argument("--step", type=int, metavar="BYTES", help="the data that one code covers")
    parser.add_argument(
        "--code-at", metavar="OFFSETS", help="in the spare: 40, 40-63 or 13-15,8-10"
    )
    parser.add_argument("--block", type=int, metavar="PAGES", help="the size of an erase block")
    if action == "encode":
        parser.add_argument(
            "--refresh",
            action="store_true",
            help="the input is an edited image: write only its codes. Flips become permanent, "
            "so decode --keep-spare before editing",
        )
        return
    parser.add_argument("--keep-spare", action="store_true", help="write the spares too, as read")
    parser.add_argument("--skip-bad-blocks", action="store_true", help="leave out marked blocks")
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="a line for each damaged step and bad block"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="no counts or warnings")
    parser.add_argument("--json", action="store_true", help="all of that as one JSON object")


def run(options: Namespace) -> int:
    return {"detect": _detect, "decode": _decode, "encode": _encode}[options.action](options)


def _given_layout(options: Namespace) -> Layout:
    return Layout(
        options.layout,
        page=options.page,
        step=options.step,
        code_at=options.code_at,
        block=options.block,
    )


def _geometry(options: Namespace) -> Geometry | None:
    return None if options.page is None else parse_page(options.page)


def _fields(layout: Layout) -> dict[str, object]:
    return {**vars(layout), "flags": str(layout)}


def _detect(options: Namespace) -> int:
    with open_source(options.files) as source:
        found = detect_layout(Image(source).sample(), _geometry(options))
    if options.json:
        fits = [{**_fields(f.layout), "matches": f.matches, "steps": f.steps} for f in found.fits]
        print(json.dumps({"fits": fits, "cause": found.cause}))
    elif not found.fits:
        print(f"No Hamming layout fits: {found.cause}.")
    else:
        if not found.layout:
            print("Several layouts fit. Parts of the image may differ, or it has too little data.")
        for fit in found.fits:
            steps = counted(fit.steps, "sampled step")
            print(f"{fit.layout}\n  {fit.matches} of {steps} with data and a code match exactly")
    return OK if found.fits else DAMAGED


def _encode(options: Namespace) -> int:
    from .._flash.precautions import doubt_about_encoding

    encoder = PageEncoder(_given_layout(options), refresh=options.refresh)
    names = file_names(options)

    def is_input(file: io.FileIO) -> bool:
        return names.share_a_suffix and not is_an_image(file, encoder.layout)

    with (
        open_source(names.source) as source,
        Output("encode", source, names, binary=True, is_input=is_input) as (sink, bar),
    ):
        image = Image(source)
        if doubt := doubt_about_encoding(image, encoder.layout, refresh=options.refresh):
            complain(f"{source.name}: {doubt}")
        convert(image, sink, encoder, bar)
    return OK


class _JsonReport:
    """Prints decode's report as one JSON object.

    Events are printed as they come, for there may be millions.
    """

    def __init__(self) -> None:
        self._before = '{"events": ['

    def __call__(self, event: Event) -> None:
        sys.stderr.write(self._before + json.dumps(event._asdict()))
        self._before = ", "

    def finish(self, stats: Stats) -> None:
        fields = json.dumps({**stats._asdict(), "layout": _fields(stats.layout), "ok": stats.ok})
        print(f"{self._before.removeprefix(', ')}], {fields[1:]}", file=sys.stderr)


def _print_event(event: Event) -> None:
    step = "" if event.step is None else f", step {event.step}"
    print(f"page {event.page}{step}: {event.kind} ({event.detail})", file=sys.stderr)


def _decode(options: Namespace) -> int:
    if options.layout is None and (options.step, options.code_at) != (None, None):
        raise InputError("--step and --code-at need --layout")
    given, report = None if options.layout is None else _given_layout(options), _JsonReport()
    quiet = options.quiet or options.verbose or options.json
    names = file_names(options)

    def is_input(file: io.FileIO) -> bool:
        return is_an_image(file, decoder.layout)

    with (
        open_source(names.source) as source,
        Output(
            "decode",
            source,
            names,
            quiet=quiet,
            is_input=is_input,
            says_what_it_kept=not options.json,
        ) as (sink, bar),
    ):
        image = Image(source)
        decoder = PageDecoder(
            given or _detected(image, source.name, options),
            is_given=bool(given),
            keep_spare=options.keep_spare,
            skip_bad_blocks=options.skip_bad_blocks,
            on_event=report if options.json else _print_event if options.verbose else None,
        )
        convert(image, sink, decoder, bar)
    stats = decoder.stats()
    if options.json:
        report.finish(stats._replace(warnings=(*stats.warnings, *filter(None, [sink.kept]))))
    elif not options.quiet:
        for warning in stats.warnings:
            complain(f"{source.name}: {warning}")
        _print_stats(stats, is_detected=not given)
    return OK if stats.ok else DAMAGED


def _detected(image: Image, name: object, options: Namespace) -> Layout:
    geometry = _geometry(options)
    try:
        found = the_layout_of(image, geometry)
    except ValueError as reason:
        raise InputError(f"{name}: {reason}") from None
    return Layout(
        found.name,
        page=(found.page, found.spare),
        step=found.step,
        code_at=found.code_at,
        block=options.block,
    )


def _print_stats(stats: Stats, *, is_detected: bool) -> None:
    kinds = ["clean", "corrected", "failed", "erased"]
    if stats.stale:
        kinds.append("stale")
    steps = ", ".join(f"{getattr(stats, kind)} {kind}" for kind in kinds)
    if is_detected:
        print(f"Detected {stats.layout}", file=sys.stderr)
    pages, bad = counted(stats.pages, "page"), counted(stats.bad_blocks, "bad block")
    checked = f"Steps: {steps}" if stats.layout.code_at else "Nothing was checked or corrected"
    print(f"{pages}, {bad}. {checked}.", file=sys.stderr)
