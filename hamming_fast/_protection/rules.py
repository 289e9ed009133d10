"""What each command does about a file, and all the advice. A new kind of accident is a new row.

A file takes the first row whose conditions all hold. A condition names a field of model.Facts or of
Circumstances, and a tuple stands for any of its values.

In a row's words, `a command` and a {field} are spelled out by advice.py.
"""

from __future__ import annotations

from typing import NamedTuple

from . import errors
from .cause import Cause
from .model import Absence, Action, Obstacle, State
from .report import Verdict
from .roles import Role

NOTHING, KEEP, HOLD, UPDATE = Action.NOTHING, Action.KEEP, Action.HOLD, Action.UPDATE
ACCEPT, DROP, DELEGATE = Action.ACCEPT, Action.DROP, Action.DELEGATE
MEND, REBUILD, RENEW = Action.MEND, Action.REBUILD, Action.RENEW
SAME, TOUCHED, DIFFERS, NEW = State.SAME, State.TOUCHED, State.DIFFERS, State.NEW
MISSING, USELESS_PARITY, TROUBLE = State.MISSING, State.USELESS_PARITY, State.TROUBLE
PLAIN, UNMOUNTED, IN_A_COPY = Absence.PLAIN, Absence.UNMOUNTED, Absence.IN_A_COPY
ROT, EDIT, UNFINISHED = Cause.ROT, Cause.EDIT, Cause.UNFINISHED
READ_ONLY, IN_THE_WAY = Obstacle.READ_ONLY, Obstacle.IN_THE_WAY
RIGHT, EXPENDABLE = (SAME, TOUCHED), (Role.SCRATCH, Role.POINTER)


class Circumstances(NamedTuple):
    archive: bool  # some statuses have another word there
    force: bool
    prune: bool
    dry_run: bool
    doubt_in_a_copy: bool  # the old mtimes of the other files are the evidence for it


class Row(NamedTuple):
    conditions: dict[str, object]
    action: Action
    status: Verdict | None = None  # with none, the user is told nothing
    words: str = ""
    is_harmless: bool = False  # it does not fail the run, whatever its status
    is_lost: bool = False  # it counts as beyond repair, since a plain repair leaves it

    def fits(self, known: dict[str, object]) -> bool:
        return all(
            known[key] in wanted if isinstance(wanted, tuple) else known[key] == wanted
            for key, wanted in self.conditions.items()
        )


def when(**conditions: object) -> dict[str, object]:
    return conditions


def missing(**conditions: object) -> dict[str, object]:
    return when(state=MISSING, **conditions)


def can_come_back(**conditions: object) -> dict[str, object]:
    return missing(mendable=True, obstacle=Obstacle.NONE, **conditions)


# Another file was moved over it, and its repair file can give nothing back.
_OVERWRITTEN_FOR_GOOD = missing(
    displaced=True, archive=False, mendable=False, partly_mendable=False
)

ACCEPT_IT = "To accept it as it is: `protect --force FILE`"
MEND_IT = "To mend it: `repair FILE`"
GO_BACK = "To go back to the protected version: `repair --force FILE`"
_PRUNE_IT = "If you deleted it: `protect --prune FILE`"
_REBUILD_IT = "To rebuild it: `repair FILE`"
_COPY_IT = "To write a mended copy: `repair -o COPY FILE`"
_UNDO_IT = "to take back what was written: `repair --undo FILE`"
FROM_A_BACKUP = "Restore it from a backup"
_LOSS = f"{{loss}}. {FROM_A_BACKUP}"
_BEYOND_REPAIR = f"beyond repair: {_LOSS}"
_INTERRUPTED = "a repair was interrupted. To finish it: `repair FILE`"
_ROTTEN = "differs from what was protected, though not by an edit"
_BY_ITS_PROGRAM = "its program has probably removed it, and a stale one could rewind live data"
_BY_VERSION_CONTROL = "version control may have removed it, so it is rebuilt only if you name it"
_NEVER_COPIED = "the store is that of the original, {former}, and this copy may never have had it"
_NOT_MOUNTED = (
    "missing, and the disk that it was on is not mounted. "
    "If it is gone for good: `protect --prune --force FILE`"
)
OTHER_PARITY = "{what other parity says}"
SHOWN_BY_OTHER_PARITY = "other parity, in a repair file or another archive, shows damage in it"

# fmt: off
_LINKED_TO_ANOTHER = Row(when(state=DIFFERS, obstacle=IN_THE_WAY), NOTHING, "modified",
                         f"{{obstacle}}. {_COPY_IT}. {ACCEPT_IT}")

PROTECT = (
    Row(when(excluded=True, prune=True), DROP, "pruned", "it is excluded now"),
    Row(when(selected=False, state=NEW), NOTHING),
    Row(when(selected=False, state=RIGHT, moved=False, doubt_in_a_copy=True), KEEP),
    Row(when(selected=False, state=TOUCHED), UPDATE),
    Row(when(selected=False, state=SAME), KEEP),
    Row(when(selected=False), HOLD),
    Row(when(state=USELESS_PARITY, force=True), ACCEPT, "protected", "accepted as it is now"),
    Row(when(state=(TROUBLE, USELESS_PARITY)), HOLD, "error"),

    Row(_OVERWRITTEN_FOR_GOOD, DROP),
    Row(missing(absence=UNMOUNTED, force=False), HOLD, "error", _NOT_MOUNTED),
    Row(missing(prune=True), DROP, "pruned", "its deletion is accepted"),
    Row(missing(role=EXPENDABLE, absence=PLAIN), DROP, "pruned", "its program has removed it"),
    Row(missing(mendable=False), HOLD, "error", f"missing, and {_BEYOND_REPAIR}. {_PRUNE_IT}"),
    Row(missing(obstacle=(IN_THE_WAY, READ_ONLY)), HOLD, "error",
        f"missing, and {{obstacle}}. {_PRUNE_IT}"),
    Row(missing(), HOLD, "error", f"missing. {_REBUILD_IT}. {_PRUNE_IT}"),

    Row(when(damaged_by_other_parity=True, force=True), ACCEPT, "protected",
        "accepted, though other parity shows damage in it"),
    Row(when(damaged_by_other_parity=True), HOLD, "error", OTHER_PARITY),
    Row(when(linked_to_rot=True, force=False), HOLD, "error",
        "it is a hard link to a damaged file. To see to that first: `repair LINK`"),
    Row(when(state=NEW), ACCEPT, "protected"),

    Row(when(cause=EDIT), ACCEPT, "protected", "new content accepted"),
    Row(when(cause=(ROT, UNFINISHED), force=True), ACCEPT, "protected",
        "accepted as it is now, with what looks like rot"),
    Row(when(state=DIFFERS, force=True), ACCEPT, "protected",
        "accepted as it is now, though {cause}"),
    Row(when(cause=UNFINISHED), HOLD, "error", _INTERRUPTED),
    Row(when(cause=ROT, mendable=True, moved=True), HOLD, "error", f"{_ROTTEN}. {MEND_IT}"),
    Row(when(cause=ROT, mendable=True), HOLD, "error", f"{_ROTTEN}. {MEND_IT}. {ACCEPT_IT}"),
    Row(when(cause=ROT), HOLD, "error", f"{_ROTTEN}, and is {_BEYOND_REPAIR}. {ACCEPT_IT}"),
    Row(when(state=DIFFERS, mendable=True), HOLD, "error",
        f"not protected again, since {{cause}}. {ACCEPT_IT}. {GO_BACK}"),
    Row(when(state=DIFFERS), HOLD, "error",
        f"not protected again, since {{cause}}. It is {_BEYOND_REPAIR}. {ACCEPT_IT}"),

    Row(when(force=True, archive=False), ACCEPT, "protected", "accepted as it is now"),
    Row(when(moved=True, archive=True), UPDATE, "moved"),
    Row(when(moved=False, doubt_in_a_copy=True), KEEP, "up-to-date"),
    Row(when(other_redundancy=True), UPDATE, "protected"),
    Row(when(state=TOUCHED, archive=True), UPDATE, "up-to-date"),
    Row(when(state=TOUCHED), UPDATE, "protected"),
    Row(when(parity_damaged=True), UPDATE, "protected"),
    Row(when(), KEEP, "up-to-date"),
)

VERIFY = (
    Row(when(selected=False), NOTHING),
    Row(when(state=(TROUBLE, USELESS_PARITY)), NOTHING, "error"),
    Row(when(damaged_by_other_parity=True), NOTHING, "modified", OTHER_PARITY),

    Row(when(state=NEW, archive=True), NOTHING, "new"),
    Row(when(took_a_name=True), NOTHING, "modified",
        "the protected file has moved away. To protect this one: `protect FILE`"),
    Row(when(state=NEW, named=True), NOTHING, "error"),
    Row(when(state=NEW), NOTHING, "unprotected"),

    Row(_OVERWRITTEN_FOR_GOOD, NOTHING),
    Row(missing(absence=UNMOUNTED), NOTHING, "error", _NOT_MOUNTED),
    Row(missing(role=EXPENDABLE, named=False, mendable=False), NOTHING, "missing",
        _BY_ITS_PROGRAM, is_harmless=True),
    Row(missing(role=EXPENDABLE, named=False), NOTHING, "missing",
        f"{_BY_ITS_PROGRAM}. If you do want it: `repair FILE`", is_harmless=True),
    Row(missing(mendable=False, partly_mendable=True, archive=False), NOTHING, "error",
        "missing, and its repair file can give back only a part of it. "
        f"{FROM_A_BACKUP}. To save that part: `repair -o COPY FILE`. {_PRUNE_IT}"),
    Row(missing(mendable=False, archive=False), NOTHING, "error",
        f"missing; only its repair file is left. {FROM_A_BACKUP}. {_PRUNE_IT}"),
    Row(missing(mendable=False, absence=IN_A_COPY), NOTHING, "missing", _NEVER_COPIED),
    Row(missing(mendable=False), NOTHING, "missing", f"it is {_BEYOND_REPAIR}. {_PRUNE_IT}"),
    Row(missing(obstacle=IN_THE_WAY), NOTHING, "missing",
        f"{{obstacle}}. {_COPY_IT}. {_PRUNE_IT}", is_lost=True),
    Row(missing(obstacle=READ_ONLY), NOTHING, "missing", f"{{obstacle}}. {_COPY_IT}"),
    Row(missing(absence=IN_A_COPY), NOTHING, "missing", f"{_NEVER_COPIED}. {_REBUILD_IT}"),
    Row(missing(role=Role.REPOSITORY, named=False), NOTHING, "missing",
        f"{_BY_VERSION_CONTROL}: `repair FILE`. {_PRUNE_IT}", is_lost=True),
    Row(missing(), NOTHING, "missing", f"to rebuild it: `repair FILE`. {_PRUNE_IT}"),

    _LINKED_TO_ANOTHER,
    Row(when(cause=UNFINISHED, mendable=False), NOTHING, "damaged", _INTERRUPTED),
    Row(when(cause=UNFINISHED), NOTHING, "repairable", _INTERRUPTED),
    Row(when(cause=ROT, mendable=False), NOTHING, "damaged", f"{_LOSS}. {ACCEPT_IT}"),
    Row(when(cause=ROT, obstacle=READ_ONLY), NOTHING, "repairable", f"{{obstacle}}. {_COPY_IT}"),
    Row(when(cause=ROT), NOTHING, "repairable", "{shifts}. To mend it: `repair FILE`"),
    Row(when(cause=EDIT, mendable=True), NOTHING, "modified",
        f"to accept the edit: `protect FILE`. {GO_BACK}"),
    Row(when(cause=EDIT), NOTHING, "modified", "to accept the edit: `protect FILE`"),
    Row(when(state=DIFFERS, mendable=True), NOTHING, "modified",
        f"{{cause}}. {ACCEPT_IT}. {GO_BACK}"),
    Row(when(state=DIFFERS), NOTHING, "modified",
        f"{{cause}}. It is {_BEYOND_REPAIR}. {ACCEPT_IT}"),

    Row(when(parity_damaged=True, obstacle=READ_ONLY), NOTHING, "repairable",
        "the file is intact, but {obstacle}"),
    Row(when(parity_damaged=True), NOTHING, "repairable",
        "the file itself is intact. To renew its parity: `repair FILE`"),
    Row(when(moved=True, archive=True), NOTHING, "moved"),
    Row(when(), NOTHING, "intact"),
)

REPAIR = (
    Row(when(selected=False), NOTHING),
    Row(when(damaged_by_other_parity=True), DELEGATE, "modified", OTHER_PARITY),

    Row(can_come_back(force=True), REBUILD, "repaired", "rebuilt"),
    Row(can_come_back(named=True, absence=(PLAIN, IN_A_COPY)), REBUILD, "repaired", "rebuilt"),
    Row(can_come_back(role=Role.USERS, absence=PLAIN), REBUILD, "repaired", "rebuilt"),
    Row(can_come_back(role=Role.POINTER, absence=PLAIN), NOTHING, "missing",
        f"{_BY_VERSION_CONTROL}: `repair FILE`. {_PRUNE_IT}", is_lost=True),
    Row(missing(mendable=True, obstacle=READ_ONLY, role=Role.USERS, absence=PLAIN),
        NOTHING, "error", f"missing, and {{obstacle}}. {_COPY_IT}"),

    _LINKED_TO_ANOTHER,
    Row(when(cause=UNFINISHED, mendable=True, dry_run=True), MEND, "repaired"),
    # Finishing it has just failed. A second record would hide the first from --undo.
    Row(when(cause=UNFINISHED), NOTHING, "damaged", _INTERRUPTED),

    # The real run tries, and is refused by the system.
    *(Row(when(dry_run=True, obstacle=READ_ONLY, **write), NOTHING, "error",
          f"{{obstacle}}. {_COPY_IT}")
      for write in (when(cause=ROT, mendable=True), when(cause=ROT, partly_mendable=True),
                    when(state=DIFFERS, force=True, mendable=True),
                    when(state=RIGHT, parity_damaged=True))),

    # Rot is mended as far as it can be, but an edit is undone wholly or not at all.
    Row(when(cause=ROT, mendable=True), MEND, "repaired", "{shifts}"),
    Row(when(cause=ROT, partly_mendable=True), MEND, "damaged", f"{_LOSS}. Or {_UNDO_IT}"),
    Row(when(cause=ROT), NOTHING, "damaged", f"{_LOSS}. {ACCEPT_IT}"),
    Row(when(state=DIFFERS, force=True, mendable=True), MEND, "repaired", _UNDO_IT),
    Row(when(state=DIFFERS, force=True), NOTHING, "damaged",
        f"the change is too large to revert, so nothing was written: {_LOSS}"),

    Row(when(state=RIGHT, parity_damaged=True), RENEW, "repaired"),
    Row(when(state=RIGHT, left_a_journal=True), RENEW, "intact"),
    *VERIFY,  # what repair leaves alone, it reports as verify does
)

TABLES = {"protect": PROTECT, "verify": VERIFY, "repair": REPAIR}

# What to do about a refusal. The first class that fits counts.
AFTER_ERRORS = (
    (errors.CannotRepairInPlace, _COPY_IT),
    (errors.NoRepairFile, "To make one: `protect FILE`. If it is a packed file, use unpack"),
    (errors.UselessRepairFile,
        "To replace it, and accept the file as it is: `protect --force FILE`"),
    (errors.NoPlaceForARepairFile,
        "Use an archive for the folder. To insist: `protect --force FILE`"),
    (errors.RotInVolume, MEND_IT),
    (errors.NotConverted, "To see what to do: `verify FOLDER`"),
    (errors.LostIndex, "To start afresh, and accept every file as it is: `protect --force FOLDER`"),
    (errors.NoFolder,
        "If it has moved, give its new path. If it is lost, make an empty folder of that name, "
        "and rebuild what the parity allows: `repair --force FOLDER`"),
    (errors.StoreNotMounted,
        "If it is lost for good, start again: `protect --archive --force FOLDER`"),
    (errors.NoStore, "If it is lost for good, start again: `protect --archive FOLDER`"),
)
# fmt: on

# About the run as a whole

_A_STORE_OF_ITS_OWN = "`protect --archive --store NEW_STORE BARE_FOLDER`"
ANOTHERS_STORE = (
    "it is the store of another folder, {former}. "
    f"To give this one its own: {_A_STORE_OF_ITS_OWN}"
)
STORE_OF_AN_ABSENT_FOLDER = (
    "it is the store of {former}, which may only be unmounted. If that folder has moved here: "
    f"`protect --store STORE BARE_FOLDER`. To give a copy its own: {_A_STORE_OF_ITS_OWN}"
)
EMPTY_FOLDER = (
    "none of its files is there, and nor is its note of the store. Is its disk mounted? "
    "If they are lost, rebuild what the parity allows: `repair --force FOLDER`. "
    "If it was emptied on purpose: `protect --prune --force FOLDER`"
)
STORE_DAMAGED = "to renew it: `repair FOLDER`"
STORE_ALONE_DAMAGED = "if it is a copy, copy it again. Or else: `repair FOLDER`"
STORE_BEYOND_RENEWAL = (
    "its files differ too much to renew it. See to those, and then: `repair FOLDER`"
)
CHECKED_AS_A_COPY = "this is a copy of {former}, and is checked against the store of that folder"
TOO_MANY_CHANGES = (
    "protected files were changed or deleted, which is more than --max-changes allows, so nothing "
    "was written. To see them: `verify PATHS`. To go on regardless: `protect {flags} PATHS`"
)
CONVERTED_IN_PART = (
    "a store has one redundancy for all of its files, so nothing was written. "
    "To change it: `protect --redundancy {percent} FOLDER`"
)
NOT_CONVERTED = (
    "its redundancy was not changed, and nothing was written, because some files still need the "
    "parity that it has. To see which, and what to do: `verify FOLDER`"
)
ROTTEN_IGNORE_FILE = f"it {_ROTTEN}, so it is not obeyed. {MEND_IT}. {ACCEPT_IT}"
EXCLUDED_BUT_COVERED = (
    "of its files changed or went after they were excluded, which uses up the parity of the rest. "
    "To forget them: `protect --prune FOLDER`"
)
DRY_RUN = "dry run"
MOST_FILES_CHANGED = (
    "protected files were changed or deleted at once. "
    "If you did not expect that, look for ransomware or a bad sync, and check your backups"
)
