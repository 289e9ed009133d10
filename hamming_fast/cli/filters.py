"""What encode, pack and the like share: one input and one output, or many inputs in turn."""

from __future__ import annotations

import io
import os

from .._codes.results import HammingError
from .._errors import InputError
from .._files import platform
from .._files.endpoints import Sink, Source
from .._files.replacement import name_error
from .common import OK, TROUBLE, complain, describe
from .progress import ProgressBar

TYPE_CHECKING = False
if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace
    from collections.abc import Callable

    from .._files.old_files import KeepsOld

    FileTest = Callable[[io.FileIO], bool]

PACKED_SUFFIX = ".hpk"


class Names:
    """An input and an output. "-" stands for the standard ones.

    An output that `must_be_new` is one of -m, which stands in for its input as gzip's does.
    """

    def __init__(
        self,
        source: str,
        sink: str = "-",
        *,
        is_positional: bool = False,
        must_be_new: bool = False,
    ) -> None:
        self.source, self.sink = source, sink
        self.is_positional, self.must_be_new = is_positional, must_be_new  # of the output

    @property
    def share_a_suffix(self) -> bool:
        suffixes = {os.path.splitext(name)[1].lower() for name in (self.source, self.sink)}
        return self.source != "-" and len(suffixes) == 1


def add_file_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="the input, then the output")
    parser.add_argument("-i", "--input", metavar="IN", help="default, or -: standard input")
    parser.add_argument("-o", "--output", metavar="OUT", help="default, or -: standard output")


def file_names(options: Namespace) -> Names:
    """Names without an option fill, in order, the roles that -i and -o left open."""
    left = list(options.files)
    source, sink = (
        given if given is not None else left.pop(0) if left else "-"
        for given in (options.input, options.output)
    )
    if left:
        advice = ". For many inputs, add -m" if hasattr(options, "many") else ""
        raise InputError(f"{left[0]}: too many files; there is one input and one output{advice}")
    return Names(source, sink, is_positional=options.output is None)


def many_inputs(options: Namespace) -> list[str]:
    """The input names for -m, which names each output after its input."""
    if options.input is not None or options.output is not None:
        raise InputError("-m names each output after its input, so it takes no -i or -o")
    if not options.files or "-" in options.files:
        raise InputError("-m needs the names of files, and cannot read standard input")
    return list(options.files)


def for_each(inputs: list[str], work: Callable[[str], int]) -> int:
    """Goes on past a file that fails, and returns the highest exit status."""
    status = OK
    for name in inputs:
        try:
            status = max(status, work(name))
        except BrokenPipeError:
            raise
        except (OSError, InputError, HammingError) as error:
            about = f"{name}: " if isinstance(error, HammingError) else ""
            complain(about + describe(error))
            status = TROUBLE
    return status


def open_source(name: str) -> Source:
    return Source(_standard(0, "r", "standard input") if name == "-" else name)


def open_sink(name: str, source: Source | None = None, *, must_be_new: bool = False) -> Sink:
    file = _standard(1, "w", "standard output") if name == "-" else name
    return Sink(file, source, must_be_new=must_be_new)


class Output:
    """A context manager for the output and its progress bar."""

    def __init__(
        self,
        label: str,
        source: Source,
        names: Names,
        *,
        binary: bool = False,
        quiet: bool = False,
        is_input: FileTest | None = None,
        says_what_it_kept: bool = True,
    ) -> None:
        """`is_input` says whether a file looks like one that the command was meant to read.

        A command whose stderr is JSON puts `sink.kept` there itself.
        """
        self._source, self._names, self._says_what_it_kept = source, names, says_what_it_kept
        self._is_binary = binary
        self._sink = open_sink(names.sink, source, must_be_new=names.must_be_new)
        to_terminal = platform.is_terminal(self._sink.file)
        if binary and to_terminal:
            self._sink.close(keep=False)
            raise InputError("not writing encoded bytes to a terminal: use -o FILE, or redirect")
        if is_input and names.is_positional:
            self._sink.keep_old_file(
                _is_second_input(names, is_input),
                "it looked like a second input, but the second name is the output",
            )
        self._bar = ProgressBar(label, source.bytes_left(), wanted=not (quiet or to_terminal))

    def __enter__(self) -> tuple[Sink, ProgressBar]:
        return self._sink, self._bar

    def __exit__(self, failure: object, *_: object) -> None:
        self._bar.__exit__()
        if failure:
            self._sink.close(keep=False)
            return
        with self._sink:
            if self._names.must_be_new:
                self._sink.inherit_from(self._source)
        if self._sink.kept and self._says_what_it_kept:
            complain(self._sink.kept)
        # Check bits would vouch for a version that never existed.
        if self._is_binary and (warning := self._source.change_warning()):
            complain(f"warning: {warning}")


def _is_second_input(names: Names, is_input: FileTest) -> KeepsOld:
    """The rule that keeps an old output after a slip such as `pack *.tar` with two files."""

    def keeps_old(old: io.FileIO, new: io.FileIO) -> bool:
        if not is_input(old):
            return False
        # If the new output looks like an input too, a script would get a copy on every run.
        could_be_a_wildcard = names.share_a_suffix and not os.path.lexists(f"{names.sink}~")
        return could_be_a_wildcard or not is_input(new)

    return keeps_old


def _standard(fd: int, mode: str, name: str) -> io.FileIO:
    try:
        file = io.FileIO(fd, mode, closefd=False)
    except OSError as error:
        raise name_error(error, name) from None
    file.name = name
    return file
