"""Finds the files that a list of paths stands for."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from . import journal, sidecar


class Target(NamedTuple):
    path: str
    named: bool  # by the user, and not just found in a folder
    error: OSError | None = None


def find_targets(paths: Iterable[str]) -> list[Target]:
    """Each file once. A repair file stands for the file that it protects, even a missing one."""
    targets: dict[str, Target] = {}
    for path in paths:
        found = _walk(path) if os.path.isdir(path) else [Target(_protected_by(path), named=True)]
        for target in found:
            key = os.path.abspath(target.path)
            if key not in targets or target.named:
                targets[key] = target
    return list(targets.values())


def _protected_by(path: str) -> str:
    for suffix in (sidecar.SUFFIX, journal.SUFFIX):
        original = path.removesuffix(suffix)
        if original == path or not os.path.basename(original):
            continue
        if os.path.isfile(original) or sidecar.has_magic(original + sidecar.SUFFIX):
            return original
    return path


def _walk(top: str) -> Iterator[Target]:
    """Regular files, in order of name. Symbolic links are not followed."""
    folders = [top]
    while folders:
        folder = folders.pop()
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
            files = [entry.path for entry in entries if entry.is_file(follow_symlinks=False)]
            folders += [e.path for e in reversed(entries) if e.is_dir(follow_symlinks=False)]
        except OSError as error:
            yield Target(folder, named=False, error=error)
        else:
            yield from (Target(_protected_by(path), named=False) for path in files)
