"""protect, verify and repair, as the library offers them."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from .._files import platform
from .._files.progress import Progress, no_progress
from .archive.location import archive_around, real_path
from .beside import names
from .beside.listing import Listing
from .beside.place import BesidePlace
from .disk.walk import Walker
from .errors import ProtectionError
from .locate import places_for
from .model import Request
from .report import Report
from .storage import Place
from .workflow import run

if TYPE_CHECKING:
    from .._files.endpoints import Path


def protect(
    path: Path,
    *,
    force: bool = False,
    prune: bool = False,
    redundancy: float | None = None,
    dry_run: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """Writes the repair file PATH.ham, unless the one that is there is up to date.

    Args:
        path: A regular file.
        force: Accept the file as it is, and replace whatever PATH.ham is.
        prune: Then remove the file's undo records.
        redundancy: The parity, as a percentage of the file, from 7 to 100. By default a repair file
            keeps the one that it has, and a new one gets 12.5.
        dry_run: Only say what would be done.
        progress: Told of each further count of bytes done, from any thread.

    Returns:
        A Report whose status is "protected" or "up-to-date".

    Raises:
        ProtectionError: The file may need the repair file that it has, or that cannot be checked.
        OSError: Something cannot be read or written.
        ValueError: `redundancy` is out of range.
    """
    return _on_one_file(path, Request.to_protect(force, prune, dry_run, redundancy), progress)


def verify(path: Path, *, progress: Progress = no_progress) -> Report:
    """Checks a file and its repair file as they are on the medium, and writes nothing.

    Args:
        path: A file that has a repair file, or else lies in an archive.
        progress: As for protect.

    Returns:
        A Report whose status is "intact", "repairable", "damaged" (beyond repair) or "modified".
        In an archive it may also be "moved" or "missing".

    Raises:
        ProtectionError: The repair file is of no use, or the file changed meanwhile.
        OSError: Something cannot be read. FileNotFoundError if there is no repair file.
    """
    return _on_one_file(path, Request("verify"), progress)


def repair(
    path: Path,
    *,
    output: Path | None = None,
    force: bool = False,
    undo: bool = False,
    dry_run: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """Mends a file in place, and then its repair file. It leaves an undo record beside them.

    Args:
        path: As for verify.
        output: Write a mended copy there instead.
        force: Undo what looks like an edit, wholly or not at all.
        undo: Take back the last repair instead.
        dry_run: Only say what would be done.
        progress: As for protect.

    Returns:
        A Report whose status is "intact", "repaired", "undone", "damaged" (see bad_ranges), or
        "modified": the file was edited, and is left alone.

    Raises:
        ProtectionError: As for verify; or there is no repair to undo, or the file has changed
            since that.
        OSError: Something cannot be read or written.
        ValueError: `undo` is given with `output`, `force` or `dry_run`; or `output` with `dry_run`.
    """
    copy = None if output is None else os.fsdecode(output)
    return _on_one_file(path, Request.to_repair(force, undo, copy, dry_run), progress)


def _on_one_file(path: Path, request: Request, progress: Progress) -> Report:
    name = platform.with_own_separators(os.fsdecode(path))
    if os.path.isdir(name):
        raise ProtectionError(f"{name}: not a regular file; for a folder, use Archive or walk")
    place: Place = BesidePlace([name], Walker([]), alone=True)
    has_its_own = request.command == "protect" or os.path.lexists(names.repair_file(name))
    if not has_its_own and archive_around(os.path.dirname(real_path(name))):
        (place,) = places_for([name], Walker([]))
    outcomes = run(place, request, progress).outcomes
    if not outcomes:
        or_else = ", or has no repair of it to undo" * (request.command == "undo")
        raise ProtectionError(f"{name}: its archive excludes it{or_else}")
    # A name may stand for several files, and the store has a report too: bad news comes first.
    outcome = min(outcomes, key=lambda each: (not each.error, each.report.ok))
    if outcome.error:
        raise outcome.error
    if outcome.report.status == "new":
        reason = "not protected yet: the archive that it lies in needs an update"
        raise FileNotFoundError(errno.ENOENT, reason, name)
    return outcome.report


def walk(folder: Path, *, exclude: Iterable[str] = ()) -> Iterator[str]:
    """Yields the files that `hamming-fast protect FOLDER` would give a repair file.

    It leaves out repair files and undo records, symbolic links, special files, version-control
    folders, Maildirs, and archives, which have parity of their own.

    Args:
        folder: The folder to walk.
        exclude: Patterns of names or paths to leave out, as for --exclude.

    Raises:
        OSError: A folder cannot be listed. That comes after all the files that were found.
    """
    top = platform.with_own_separators(os.fsdecode(folder))
    os.scandir(top).close()
    if archive_around(os.path.realpath(top)):
        return
    listing = Listing([top], Walker(_patterns(exclude)))
    found = (path for path, _, error in listing.all if not error)
    yield from (path for path in found if os.path.isfile(path) and not os.path.islink(path))
    for error in filter(None, (target.error for target in listing.all)):
        raise error


def _patterns(exclude: Iterable[str]) -> list[str]:
    return [exclude] if isinstance(exclude, str) else list(exclude)


class Archive:
    """A folder whose files share parity in one store, so that even a missing one can be rebuilt.

    Args:
        folder: The folder, or any path in an archive, to work on only that part.
        store: Where to keep the store. By default it is found, or made as FOLDER/.hamming.
        exclude: Patterns of names or paths to leave out.

    Each method returns a Report for each file, and one for the store if that is damaged. One file's
    trouble does not stop the rest: its status is "error", and `messages` says why. Warnings about
    the run as a whole are there too, under the folder's path.

    Each raises ProtectionError if the store is locked or of no use, and OSError if it is missing or
    cannot be written. `progress` is told of each further count of bytes done, from any thread.
    """

    def __init__(
        self, folder: Path, store: Path | None = None, *, exclude: Iterable[str] = ()
    ) -> None:
        self.folder = os.fsdecode(folder)
        self.store = None if store is None else os.fsdecode(store)
        self.messages: dict[str, str] = {}  # by path: the reasons and advice from the last call
        self._excluded = _patterns(exclude)

    def protect(
        self,
        *,
        force: bool = False,
        prune: bool = False,
        redundancy: float | None = None,
        dry_run: bool = False,
        max_changes: int | str | None = None,
        progress: Progress = no_progress,
    ) -> list[Report]:
        """Makes or updates the store.

        Args:
            force: Accept content that looks rotten.
            prune: Accept deletions, and drop undo records.
            redundancy: As for the function protect. A change applies to the whole store.
            dry_run: Only say what would be done.
            max_changes: Refuse if more files were edited or deleted: a count, or such as "10%".
            progress: Told of each further count of bytes done.

        Returns:
            A Report for each file: "protected", "up-to-date", "moved", "pruned" or "error".

        Raises:
            ProtectionError, OSError: The store cannot be used, or there are too many changes, or
                the redundancy cannot be changed until some files are repaired.
            ValueError: `redundancy` or `max_changes` is out of range.
        """
        request = Request.to_protect(force, prune, dry_run, redundancy, max_changes)
        return self._run(request, progress)

    def verify(self, *, progress: Progress = no_progress) -> list[Report]:
        """Checks every file and the store, and writes nothing.

        Args:
            progress: As for protect.

        Returns:
            A Report for each file: "intact", "new", "moved", "modified", "missing" (with bad_ranges
                if it cannot be rebuilt), "repairable", "damaged" or "error".

        Raises:
            ProtectionError, OSError: The store cannot be used.
        """
        return self._run(Request("verify"), progress)

    def repair(
        self,
        *,
        force: bool = False,
        undo: bool = False,
        dry_run: bool = False,
        progress: Progress = no_progress,
    ) -> list[Report]:
        """Mends rot, rebuilds missing files and renews the store.

        Args:
            force: Undo edits too.
            undo: Instead take back each file's last repair.
            dry_run: Only say what would be done.
            progress: As for protect.

        Returns:
            A Report for each file: "repaired", "undone", or one of verify's but "repairable".

        Raises:
            ProtectionError, OSError: The store cannot be used.
        """
        return self._run(Request.to_repair(force, undo, None, dry_run), progress)

    def _run(self, request: Request, progress: Progress) -> list[Report]:
        (place,) = places_for([self.folder], Walker(self._excluded), self.store, archive=True)
        self.messages = {}
        outcomes, warnings, _ = run(place, request, progress)
        if warnings:
            self.messages[self.folder] = ". ".join(warnings)
        for outcome in outcomes:
            if outcome.error or outcome.note:
                self.messages[outcome.report.path] = str(outcome.error or outcome.note)
        return [outcome.report for outcome in outcomes]
