"""What encode, pack and the like share: one input, one output."""

from __future__ import annotations

import io

from .._files.endpoints import Sink, Source
from .._files.replacement import name_error
from .progress import ProgressBar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="the input, then the output")
    parser.add_argument("-i", "--input", metavar="IN", help="default, or -: standard input")
    parser.add_argument("-o", "--output", metavar="OUT", help="default, or -: standard output")


def open_source(options: Namespace) -> Source:
    name = file_names(options)[0]
    return Source(_standard(0, "r", "standard input") if name == "-" else name)


def open_sink(name: str, source: Source | None = None) -> Sink:
    return Sink(_standard(1, "w", "standard output") if name == "-" else name, source)


class Output:
    """A context manager for the output and its progress bar."""

    def __init__(
        self,
        label: str,
        source: Source,
        options: Namespace,
        *,
        binary: bool = False,
        quiet: bool = False,
    ) -> None:
        self._sink = open_sink(file_names(options)[1], source)
        to_terminal = self._sink.file.isatty()
        if binary and to_terminal:
            self._sink.close(keep=False)
            raise ValueError("not writing encoded bytes to a terminal: use -o FILE, or redirect")
        self._bar = ProgressBar(label, source.bytes_left(), wanted=not (quiet or to_terminal))

    def __enter__(self) -> tuple[Sink, ProgressBar]:
        return self._sink, self._bar

    def __exit__(self, *details: object) -> None:
        self._bar.__exit__()
        self._sink.__exit__(*details)


def file_names(options: Namespace) -> tuple[str, str]:
    """Names without an option fill, in order, the roles that -i and -o left open."""
    left = list(options.files)
    source, sink = (
        given if given is not None else left.pop(0) if left else "-"
        for given in (options.input, options.output)
    )
    if left:
        raise ValueError(f"{left[0]}: too many files; there is one input and one output")
    return source, sink


def _standard(fd: int, mode: str, name: str) -> io.FileIO:
    try:
        file = io.FileIO(fd, mode, closefd=False)
    except OSError as error:
        raise name_error(error, name) from None
    file.name = name
    return file
