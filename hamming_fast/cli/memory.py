"""Send words from the input to RAM 0, then through the noise to RAM 1, and trace each cycle.
The exit status is 1 if a word is flagged or arrives wrong."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from .._codes.results import HAM_ERR, HAM_ERR_OK, HAM_OK
from .._errors import InputError
from .._files.endpoints import Sink
from .._learn.memory_path import DEFAULT_CODE, Cycle, MemoryPath
from .._learn.walkthrough import check_showable
from .common import DAMAGED, OK, add_code_option, add_flip_option, load_code, print_table

EXAMPLES = """\
  hamming-fast memory 0x5A5 1234 --flip 7
  hamming-fast memory 0b10110 --flip 3 --flip 9 --vcd trace.vcd  # exits with 1
"""

_OUTCOMES = {HAM_OK: "clean", HAM_ERR_OK: "corrected", HAM_ERR: "flagged as uncorrectable"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="*", type=_word, metavar="WORD", help="as 1445, 0x5A5 or 0b10110100101"
    )
    add_flip_option(parser)
    add_code_option(parser, DEFAULT_CODE)
    parser.add_argument("--depth", type=int, default=16, help="words in each RAM (default: 16)")
    parser.add_argument("--vcd", metavar="FILE", help="write a waveform for GTKWave")


def _word(text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number like 22, 0x16 or 0b10110") from None


def run(options: Namespace) -> int:
    code = load_code(options.code)
    check_showable(code)
    path = MemoryPath(code, options.depth)
    words = options.words or [(1 << code.k) // 3]  # alternating bits
    if len(words) > path.depth:
        raise InputError(f"{len(words)} words do not fit a RAM of {path.depth}; raise --depth")
    statuses = [path.send(word, address, options.flip) for address, word in enumerate(words)]
    if options.vcd:
        from .._learn.waveform import to_vcd

        waveform = to_vcd(path)
        with Sink(options.vcd) as sink:
            sink.write(waveform)

    print(f"{code.name}: RAMs hold {code.k} data bits a word, and the bus carries {code.n}\n")
    heading = ["cycle", "from", "driven", "flip", "bus", "to", "data", "status"]
    print_table([heading, *(_row(path, cycle) for cycle in path.trace)], left=(1, 5, 7))
    print()
    exit_status = OK
    for address, (word, status) in enumerate(zip(words, statuses, strict=True)):
        arrived = path.peek(1, address)
        outcome = _OUTCOMES[status] if arrived == word or status is HAM_ERR else "SILENTLY WRONG"
        print(
            f"word {address}: sent {_hex(word, code.k)}, stored {_hex(arrived, code.k)}, {outcome}"
        )
        if status is HAM_ERR or arrived != word:
            exit_status = DAMAGED
    return exit_status


def _hex(value: int | None, bits: int) -> str:
    return "-" if value is None else f"0x{value:0{(bits + 3) // 4}X}"


def _row(path: MemoryPath, cycle: Cycle) -> list[str]:
    targets = [f"ram{ram}[{address}]" for ram, address in cycle.write.items()]
    return [
        str(cycle.number),
        cycle.driver or "-",
        _hex(cycle.driven, path.code.n),
        "-" if cycle.flip is None else str(cycle.flip),
        _hex(cycle.bus, path.code.n),
        " ".join(targets + [f"reg{register}" for register in cycle.load]),
        _hex(cycle.decoded.data if cycle.decoded else None, path.code.k),
        "-" if cycle.status is None else cycle.status.name,
    ]
