"""protect, verify and repair, as the library offers them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from .._files.progress import Progress, no_progress
from .copying import copy_mended
from .pair import records_beside
from .protecting import protect_file
from .repairing import repair_file, undo_file, verify_file
from .report import Report

if TYPE_CHECKING:
    from .._files.endpoints import Path


def protect(
    path: Path, *, force: bool = False, prune: bool = False, progress: Progress = no_progress
) -> Report:
    """Writes the repair file PATH.ham, unless the one that is there is up to date.

    Args:
        path: A regular file.
        force: Accept the file as it is, and replace whatever PATH.ham is.
        prune: Then remove the file's undo records.
        progress: Told of each further count of bytes done, from any thread.

    Returns:
        A Report whose status is "protected" or "up-to-date".

    Raises:
        ProtectionError: The file may need the repair file that it has, or that cannot be checked.
        OSError: Something cannot be read or written.
    """
    name = os.fsdecode(path)
    report = protect_file(name, progress, force=force, named=True).report
    if prune:
        records_beside(name).remove()
    return report


def verify(path: Path, *, progress: Progress = no_progress) -> Report:
    """Checks a file and its repair file as they are on the medium, and writes nothing.

    Args:
        path: A protected file.
        progress: As for protect.

    Returns:
        A Report whose status is "intact", "repairable", "damaged" (beyond repair) or "modified".

    Raises:
        ProtectionError: The repair file is of no use, or the file changed meanwhile.
        OSError: Something cannot be read. FileNotFoundError if there is no repair file.
    """
    return verify_file(os.fsdecode(path), progress).report


def repair(
    path: Path,
    *,
    output: Path | None = None,
    force: bool = False,
    undo: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """Mends a file in place, and then its repair file. It leaves an undo record beside them.

    Args:
        path: A protected file.
        output: Write a mended copy there instead.
        force: Undo what looks like an edit, wholly or not at all.
        undo: Take back the last repair instead.
        progress: As for protect.

    Returns:
        A Report whose status is "intact", "repaired", "undone", "damaged" (see bad_ranges), or
        "modified": the file was edited, and is left alone.

    Raises:
        ProtectionError: As for verify; or there is no repair to undo, or the file has changed
            since that.
        OSError: Something cannot be read or written.
        ValueError: `undo` is given with `output` or `force`.
    """
    name = os.fsdecode(path)
    if undo:
        if force or output is not None:
            raise ValueError("undo goes with neither force nor output")
        return undo_file(name).report
    if output is not None:
        return copy_mended(name, os.fsdecode(output), progress, force=force).report
    return repair_file(name, progress, force=force).report
