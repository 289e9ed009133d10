"""A clocked model of an error-correcting memory path.

    input ----> encoder --+                    +--> decoder --> RAM 0
    RAM 0 ----> encoder --+                    +--> decoder --> RAM 1
    RAM 1 ----> encoder --+--> noise --> bus --+
    register 0, 1 --------+                    +--> register 0, 1

RAMs hold data words; the bus and the registers carry codewords.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import index
from warnings import warn

from .._codes.code import Code, coder_of, get_code
from .._codes.results import HAM_OK, DecodedWord, Status
from .._errors import InputError

DEFAULT_CODE = "positional-16-11"
_DEEPEST = 1 << 32


@dataclass(frozen=True)
class Cycle:
    """What happened in one clock cycle. `registers` are their values after it."""

    number: int
    driver: str | None
    driven: int | None
    flip: int | None
    bus: int | None
    read: Mapping[int, int]
    write: Mapping[int, int]
    load: tuple[int, ...]
    decoded: DecodedWord | None
    registers: tuple[int, ...]

    @property
    def status(self) -> Status | None:
        """The decoder's verdict, if a RAM was written."""
        return self.decoded.status if self.decoded else None


class MemoryPath:
    """Two dual-port RAMs, two registers and an input on one bus, with a noise element.

    Args:
        code: That of the bus and the registers. RAMs hold its data words.
        depth: The words in each RAM.

    Raises:
        ValueError: There is no such code, or the depth is out of range.

    >>> path = MemoryPath()
    >>> path.send(0x5A5, flips=[7])
    <Status.HAM_ERR_OK: 1>
    >>> hex(path.peek(1, 0)), len(path.trace)
    ('0x5a5', 2)
    """

    def __init__(self, code: str | Code = DEFAULT_CODE, depth: int = 16) -> None:
        if not 1 <= index(depth) <= _DEEPEST:
            raise InputError(f"a RAM holds 1 to 2**32 words, not {depth}")
        self.code = get_code(code)
        self.depth = index(depth)
        self.registers: tuple[int, ...] = (0, 0)
        self.trace: list[Cycle] = []
        self._rams: tuple[dict[int, int], ...] = ({}, {})
        self._cycles = 0

    def step(
        self,
        *,
        input: int | None = None,
        read: Mapping[int, int] | None = None,
        drive: Iterable[int] = (),
        flip: int | None = None,
        write: Mapping[int, int] | None = None,
        load: Iterable[int] = (),
        clear: Iterable[int] = (),
        reset: Iterable[int] = (),
    ) -> Cycle:
        """Runs one clock cycle with these signals. RAMs and registers are numbered 0 and 1.

        One of these may drive the bus: `input` (a data word), `read` ({ram: address}) or `drive`
        ([register]). `flip` enables the noise at a position. At the clock edge, `write`
        ({ram: address}) and `load` ([register]) take the bus, so a read sees the old word; then
        `clear` ([register]) and `reset` ([ram]) zero theirs. An error changes nothing.

        Returns:
            The cycle's record, which also joins `trace`.

        Raises:
            IndexError, ValueError: A signal is out of range, or two drive the bus.
        """
        if isinstance(flip, bool):
            warn(f"flip={flip} flips position {flip:d}; for no flip, pass None", stacklevel=2)
        if any(isinstance(ports, int) and not ports for ports in (read, write)):
            warn("read=0 or write=0 does nothing; for RAM 0, pass {0: address}", stacklevel=2)
        reads, writes = self._ports(read), self._ports(write)
        loads, clears, resets = (
            _units(load, "register"),
            _units(clear, "register"),
            _units(reset, "RAM"),
        )
        drivers = {} if input is None else {"input": self.code.encode_word(input)}
        for ram, address in reads.items():
            drivers[f"ram{ram}[{address}]"] = self.code.encode_word(self.peek(ram, address))
        for register in _units(drive, "register"):
            drivers[f"reg{register}"] = self.registers[register]
        if len(drivers) > 1:
            raise InputError(f"bus conflict: {' and '.join(drivers)} drive it at once")
        driver, driven = next(iter(drivers.items()), (None, None))
        bus, decoded, registers = driven, None, list(self.registers)
        if bus is not None:
            bus ^= 0 if flip is None else 1 << coder_of(self.code).layout.bit_at(flip)
            decoded = self.code.decode_word(bus) if writes else None
            for register in loads:
                registers[register] = bus
        elif writes or loads or flip is not None:
            raise InputError("nothing drives the bus, so there is no word to flip, write or load")

        if decoded:
            for ram, address in writes.items():
                self._rams[ram][address] = decoded.data
        for ram in resets:
            self._rams[ram].clear()
        self.registers = tuple(0 if i in clears else word for i, word in enumerate(registers))
        cycle = Cycle(
            self._cycles, driver, driven, flip, bus, reads, writes, loads, decoded, self.registers
        )
        self._cycles += 1
        self.trace.append(cycle)
        return cycle

    def peek(self, ram: int, address: int) -> int:
        """The data word at `address` in `ram` (0 or 1), with no clock cycle.

        Raises:
            IndexError: There is no such RAM or address.
        """
        self._ports({ram: address})
        return self._rams[ram].get(index(address), 0)

    def store(self, word: int, ram: int = 0, address: int = 0) -> None:
        """One cycle, which takes `word` from the input to `address` in `ram`.

        Raises:
            IndexError, ValueError: There is no such RAM, address or position, or a word is too
                wide.
        """
        self.step(input=word, write={ram: address})

    def transfer(
        self, address: int = 0, flips: Iterable[int] = (), *, source: int = 0, target: int = 1
    ) -> Status:
        """Copies a word from one RAM to the same address in another.

        Args:
            address: In both.
            flips: Positions to flip on the way. The noise flips one bit a cycle, so each further
                flip takes a turn through a register.
            source, target: The RAMs.

        Returns:
            The Status at the target's decoder.

        Raises:
            IndexError, ValueError: There is no such RAM, address or position.
        """
        positions = self._positions(flips)
        self._ports({target: address})
        read: dict[int, int] = {source: address}
        drive: list[int] = []
        for turn, position in enumerate(positions[:-1]):
            self.step(read=read, drive=drive, flip=position, load=[turn % 2])
            read, drive = {}, [turn % 2]
        last = positions[-1] if positions else None
        return (
            self.step(read=read, drive=drive, flip=last, write={target: address}).status or HAM_OK
        )

    def send(self, word: int, address: int = 0, flips: Iterable[int] = ()) -> Status:
        """Stores a word in RAM 0, and transfers it through the noise to RAM 1.

        Args:
            word, address, flips: As for store and transfer.

        Returns:
            The Status at RAM 1's decoder.

        Raises:
            IndexError, ValueError: There is no such RAM, address or position, or a word is too
                wide.
        """
        positions = self._positions(flips)
        self.store(word, 0, address)
        return self.transfer(address, positions)

    def _positions(self, flips: Iterable[int]) -> list[int]:
        """Checks them all first, so that a bad one cannot stop a transfer half way."""
        positions = _listed(flips, "position")
        for position in positions:
            coder_of(self.code).layout.bit_at(position)
        return positions

    def _ports(self, ports: Mapping[int, int] | None) -> dict[int, int]:
        if ports and not hasattr(ports, "items"):
            raise TypeError(f"read and write take {{ram: address}}, not {ports!r}")
        checked = {index(ram): index(address) for ram, address in (ports or {}).items()}
        _units(checked, "RAM")
        for address in checked.values():
            if not 0 <= address < self.depth:
                raise IndexError(f"address {address} is outside a RAM of {self.depth} words")
        return checked


def _listed(numbers: Iterable[int], kind: str) -> list[int]:
    if isinstance(numbers, int):
        raise TypeError(f"give a list, even of one {kind}: [{numbers}]")
    return list(numbers)


def _units(numbers: Iterable[int], kind: str) -> tuple[int, ...]:
    units = tuple(map(index, _listed(numbers, kind)))
    for unit in units:
        if unit not in (0, 1):
            raise IndexError(f"there is no {kind} {unit}, only 0 and 1")
    return units
