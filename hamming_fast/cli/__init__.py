"""The command line: one module a command, and only the chosen one is loaded."""

from __future__ import annotations

import argparse
import gc
import os
import signal
import sys

from .. import __version__
from .._backends import backends, get_backend
from .._codes.results import HammingError
from .._errors import InputError
from .._files import platform
from .common import TROUBLE, Stopped, complain, describe
from .output import make_output_patient

_JOBS = {
    "make a file or a stream survive damage": {
        "pack": "write a copy that survives flipped bits and lost parts",
        "unpack": "mend a packed file, and prove its data right by a hash",
    },
    "guard files against rot, where they are": {
        "protect": "store parity for a folder (--archive) or a file",
        "verify": "check protected files, and change nothing",
        "repair": "mend damaged files, and rebuild missing ones",
        "info": "say what a packed file, a protected file or an archive survives",
    },
    "match what another system or device wrote": {
        "encode": "write a raw Hamming stream",
        "decode": "correct a raw stream and restore its data",
        "flash": "read and write NAND dumps and PS2 memory cards",
        "codes": "list the codes",
    },
    "build hardware": {
        "verilog": "write an encoder and a decoder, with a test bench",
        "memory": "trace words through an error-correcting memory path",
    },
    "learn and measure": {
        "explain": "follow one word through encoding, damage and decoding",
        "noise": "flip bits on purpose",
        "simulate": "measure error rates on a noisy channel",
        "bench": "time every back end",
    },
}
COMMANDS = [name for commands in _JOBS.values() for name in commands]

_EXAMPLES = """\
examples:
  hamming-fast pack photo.jpg photo.hpk
  hamming-fast noise -e 0.001 photo.hpk | hamming-fast unpack -o restored.jpg
  hamming-fast protect --archive photos/ && hamming-fast verify photos/
  hamming-fast explain 1011 --flip 5

exit status: 0 the data is right, 1 damage remains, 2 usage or I/O trouble,
3 verify found damage that repair can mend
"""

_CLOSED_PIPE = 141  # what a shell reports for a tool that SIGPIPE ended

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

    # _run imports these by name. PyInstaller and its like find them only here.
    from . import (  # noqa: F401
        bench,
        codes,
        decode,
        encode,
        explain,
        flash,
        info,
        memory,
        noise,
        pack,
        protect,
        repair,
        simulate,
        unpack,
        verify,
        verilog,
    )


class _Parser(argparse.ArgumentParser):
    def __init__(self, program: str, description: str | None, epilog: str) -> None:
        # A fixed width saves argparse from importing shutil, a tenth of the start-up time.
        super().__init__(
            program,
            description=description,
            epilog=epilog,
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, width=80),
        )
        self.add_argument(
            "--version", action=_ShowVersion, nargs=0, help="show the version and back end"
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"hamming-fast {__version__} (back end: {get_backend().name})", flush=True)
        parser.exit()


def main(arguments: list[str] | None = None) -> int:
    return _guarded("hamming-fast", sys.argv[1:] if arguments is None else arguments)


def encode_main() -> int:
    return _guarded("hamming-encode", ["encode", *sys.argv[1:]])


def decode_main() -> int:
    return _guarded("hamming-decode", ["decode", *sys.argv[1:]])


def _listing(groups: dict[str, dict[str, str]]) -> str:
    return "".join(
        f"{title}:\n" + "".join(f"  {name:<10}{text}\n" for name, text in commands.items()) + "\n"
        for title, commands in groups.items()
    )


def _chosen(
    title: str, about: str, groups: dict[str, dict[str, str]], examples: str, arguments: list[str]
) -> str:
    """The first argument, if it names a command. Otherwise it shows the help or raises."""
    names = [name for commands in groups.values() for name in commands]
    if not arguments or arguments[0] not in names:
        parser = _Parser(title, about, _listing(groups) + examples)
        parser.add_argument("command", metavar="COMMAND", choices=names, help="each has --help")
        parser.parse_args(arguments[:1])
    return arguments[0]


def _run(program: str, arguments: list[str]) -> int:
    about = "Hamming error-correcting codes at the speed of memory."
    name, options = _chosen(program, about, _JOBS, _EXAMPLES, arguments), arguments[1:]
    command = __import__(f"{__name__}.{name}", fromlist=["run"])
    title = f"{program} {name}" if program == "hamming-fast" else program
    about, examples = command.__doc__ or "", f"examples:\n{command.EXAMPLES}"
    if actions := getattr(command, "ACTIONS", None):
        action, options = (
            _chosen(title, about, {"commands": actions}, examples, options),
            options[1:],
        )
        parser = _Parser(f"{title} {action}", actions[action], examples)
        parser.set_defaults(action=action)
        command.add_arguments(parser, action)
    else:
        parser = _Parser(title, about, examples)
        command.add_arguments(parser)
    parsed, left_over = parser.parse_known_args(options)
    if left_over:
        # Only the slower, intermixed parser takes options between file names. It mishandles "--".
        parsed = (parser.parse_args if "--" in options else parser.parse_intermixed_args)(options)
    for role in {"files", "paths"} & vars(parsed).keys():
        if isinstance(given := getattr(parsed, role), list):
            setattr(parsed, role, platform.expand_wildcards(given))
    return int(command.run(parsed))


def _guarded(program: str, arguments: list[str]) -> int:
    for name in platform.TERMINATING_SIGNALS:
        if signal.getsignal(signal.Signals[name]) == signal.SIG_DFL:  # nohup stays in force
            signal.signal(signal.Signals[name], _stop)
    make_output_patient()
    if sys.stderr is None:  # print would fall back on stdout, into the data
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if backends() == ["python"]:  # the fallback will warn, and a user needs no source line
        import warnings

        warnings.showwarning = lambda message, *_: complain(str(message))
    try:
        try:
            return _run(program, arguments)
        finally:
            if sys.stdout:
                sys.stdout.flush()  # while a failure can still be reported
    except KeyboardInterrupt:
        return platform.die_of(signal.SIGINT)
    except Stopped as stopped:
        return platform.die_of(stopped.args[0])
    except BrokenPipeError:
        _drop_unwritable_output()
        return _CLOSED_PIPE
    except (OSError, InputError, HammingError, ImportError, MemoryError) as error:
        try:
            complain(describe(error))
        except OSError:
            return TROUBLE
        finally:
            _drop_unwritable_output()
        return TROUBLE
    except Exception:  # Python's own exit status, 1, would say that damage remains
        sys.excepthook(*sys.exc_info())
        complain("this is a bug in hamming-fast, and not your mistake; please report it")
        return TROUBLE
    finally:
        gc.freeze()  # the collections at exit would be a tenth of a short run


def _stop(number: int, frame: object) -> None:
    raise Stopped(number)


def _drop_unwritable_output() -> None:
    """Python would try it again on exit, and print the failure."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
