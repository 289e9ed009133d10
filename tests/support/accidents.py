"""What can happen to one file of folders.fill(), with what each command should make of it."""

import os
from pathlib import Path
from typing import NamedTuple

from damage import content_of
from folders import FIRST_MTIME, original, rot, write
from helpers import flipped

RIGHT = original(7)
GONE = None


class Accident(NamedTuple):
    """What happens to d/7. Then `name` has this status, and these bytes after a plain repair.

    Where a pair is given, the first is for repair files and the second for an archive.
    """

    happen: object
    status: object
    protect_exits: int
    after_repair: object = "as it was"
    name: str = "d/7"
    is_unread: bool = False
    shows_in_new_parity: bool = False  # rot that only the renewal of its volume finds


def garbage(content):
    return content[:4096] + content_of(512, 99) + content[4608:]


def wrecked(content):
    return content_of(15000, 99) + content[15000:]


def edit(change, mtime_ns=None):
    return lambda: write("d/7", change(RIGHT), mtime_ns)


def rotten(change=lambda content: flipped(content, 9)):
    return lambda: rot("d/7", change)


def moved(*changes, to="d/new"):
    def happen():
        Path(to).parent.mkdir(parents=True, exist_ok=True)
        os.replace("d/7", to)
        for change in changes:
            rot(to, change)

    return happen


def swapped(change):
    def happen():
        for old, new in (("7", "x"), ("8", "7"), ("x", "8")):
            os.rename(f"d/{old}", f"d/{new}")
        rot("d/8", change)

    return happen


def both(*steps):
    return lambda: [step() for step in steps]


def copied_without_mtimes():
    for path in Path("d").rglob("*"):
        os.utime(path)


def with_a_twin():
    write("d/sub/twin", RIGHT)


def neighbours_deleted():
    for number in range(10, 30):
        os.unlink(f"d/{number}")


def deleted():
    os.unlink("d/7")


ACCIDENTS = {
    "nothing": Accident(lambda: None, "intact", 0),
    "touched": Accident(edit(bytes), "intact", 0),
    "a flip": Accident(rotten(), "repairable", 2, RIGHT, is_unread=True),
    "a byte inserted near the end": Accident(
        rotten(lambda c: c[:-5] + b"x" + c[-5:]), "repairable", 2, RIGHT
    ),
    "garbage": Accident(rotten(garbage), "repairable", 2, RIGHT, is_unread=True),
    "a cut end": Accident(rotten(lambda c: c[:-500]), "repairable", 2, RIGHT),
    "a dropped byte": Accident(rotten(lambda c: c[:99] + c[100:]), "repairable", 2, RIGHT),
    "an inserted byte": Accident(rotten(lambda c: c[:99] + b"x" + c[99:]), "repairable", 2, RIGHT),
    "wrecked": Accident(
        rotten(wrecked), ("damaged", "repairable"), 2, ("as it was", RIGHT), is_unread=True
    ),
    "grown, with the same mtime": Accident(rotten(lambda c: c + b"more"), "modified", 2),
    "an edit": Accident(edit(garbage), "modified", 0),
    "an edit that shortens it": Accident(edit(lambda c: c[500:]), "modified", 0),
    "emptied": Accident(edit(lambda c: b""), "modified", 2),
    "cut by a failed copy": Accident(edit(lambda c: c[:9000]), "modified", 2),
    "zeros after a crash": Accident(edit(lambda c: bytes(len(c))), "modified", 2),
    "more zeros than it had bytes": Accident(edit(lambda c: bytes(200000)), "modified", 2),
    "a prefix, and zeros": Accident(edit(lambda c: c[:9000].ljust(len(c), b"\0")), "modified", 2),
    "a prefix, and fewer zeros": Accident(edit(lambda c: c[:9000] + bytes(99)), "modified", 2),
    "an edit that ends in zeros": Accident(
        edit(lambda c: garbage(c)[:-99] + bytes(99)), "modified", 0
    ),
    "padded with zeros": Accident(edit(lambda c: c + bytes(999)), "modified", 0),
    "a flip, and an older mtime": Accident(
        edit(lambda c: flipped(c, 9), FIRST_MTIME // 2), "modified", 2
    ),
    "deleted": Accident(deleted, ("error", "missing"), 2, (GONE, RIGHT)),
    "moved": Accident(moved(to="d/sub/new"), ("intact", "moved"), 0, name="d/sub/new"),
    "moved, with a flip": Accident(moved(lambda c: flipped(c, 9)), "repairable", 2, RIGHT, "d/new"),
    "moved, and cut a little": Accident(moved(lambda c: c[:-500]), "repairable", 2, RIGHT, "d/new"),
    "moved, and cut by a quarter": Accident(
        moved(lambda c: c[:15000]), "modified", 2, name="d/new"
    ),
    "moved, with garbage": Accident(moved(garbage), "modified", 2, name="d/new"),
    "moved, with an inserted byte": Accident(
        moved(lambda c: c[:99] + b"x" + c[99:]), "modified", 2, name="d/new"
    ),
    "moved over another": Accident(moved(to="d/8"), ("intact", "moved"), (0, 2), name="d/8"),
    "moved over another, with a flip": Accident(
        moved(lambda c: flipped(c, 9), to="d/8"), "repairable", 2, RIGHT, "d/8"
    ),
    "swapped": Accident(swapped(bytes), ("intact", "moved"), 0, name="d/8"),
    "swapped, with a flip": Accident(
        swapped(lambda c: flipped(c, 9)), "repairable", 2, RIGHT, "d/8"
    ),
    "a flip, and a new hard link": Accident(
        both(rotten(), lambda: os.link("d/7", "d/link")), "repairable", 2, RIGHT
    ),
    "a start, and zeros, among deletions": Accident(
        both(neighbours_deleted, edit(lambda c: c[:99].ljust(len(c), b"\0"))), "modified", 2
    ),
    "a flip among deletions": Accident(
        both(neighbours_deleted, rotten()), "repairable", 2, RIGHT, shows_in_new_parity=True
    ),
    "wrecked, with a twin": Accident(
        both(neighbours_deleted, with_a_twin, rotten(wrecked)),
        "repairable",
        2,
        RIGHT,
        shows_in_new_parity=True,
    ),
    "deleted, with a twin": Accident(
        both(neighbours_deleted, deleted, lambda: write("d/8", RIGHT)), "missing", 2, RIGHT
    ),
    "a flip in a copy without mtimes": Accident(
        both(copied_without_mtimes, rotten()), "modified", 2
    ),
    "an edit in a copy without mtimes": Accident(
        both(copied_without_mtimes, edit(lambda c: c + b"more")), "modified", 0
    ),
}
