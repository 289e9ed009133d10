"""What an Unpacker gives, and the records that take it back to a place in the input."""

from __future__ import annotations

from collections import namedtuple

from .ledger import Findings, Ledger
from .locating import Locator
from .markers import Marker


class Piece(namedtuple("Piece", "offset data is_proved")):
    __slots__ = ()
    offset: int  # in the output
    data: memoryview
    is_proved: bool  # both its content and its offset


class Bookmark(namedtuple("Bookmark", "at last_marker is_cut ledger")):
    """All that an Unpacker needs to go on from between two segments."""

    __slots__ = ()
    at: int  # in the input
    last_marker: Marker | None
    is_cut: bool
    ledger: Ledger


class ProvedStep(namedtuple("Step", "start piece findings after read_to")):
    """What unpacking one proved segment gave, and where that left the Unpacker."""

    __slots__ = ()
    start: int  # in the input
    piece: Piece
    findings: Findings
    after: Bookmark
    read_to: int  # in the input


class Checkpoint(namedtuple("Checkpoint", "place locator window_start")):
    """The whole state of an Unpacker before a step that may have to be taken again."""

    __slots__ = ()
    place: Bookmark
    locator: Locator
    window_start: int
