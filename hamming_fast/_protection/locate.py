"""Finds where the parity of the user's paths lies: in an archive, or in repair files."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

from .._errors import InputError
from .._files import platform
from .archive.location import STORE_NAME, Location, archive_around, is_within, real_path
from .disk.walk import Walker
from .errors import ProtectionError
from .storage import Place

_REPAIR_FILE = ".ham"


def places_for(
    paths: Sequence[str],
    walker: Walker,
    store: str | None = None,
    *,
    archive: bool = False,
    own_store: bool = False,
) -> list[Place]:
    """Returns the storages that hold the parity of these paths.

    With `archive` or a `store`, every path is in an archive, which protect may have to make.

    With `own_store`, a folder inside an archive gets an archive of its own.
    """
    around = cache(archive_around)
    plain: list[str] = []
    archives: dict[Location, tuple[str, list[str]]] = {}

    def add(path: str) -> None:
        real = real_path(path)
        is_folder = os.path.isdir(real)
        location = around(real if is_folder else os.path.dirname(real))
        if store is not None:
            location = _with_store(path, real, os.path.realpath(store), location)
        elif archive and (not location or (own_store and is_folder and location.folder != real)):
            location = Location(_folder(path, real), os.path.join(real, STORE_NAME))
        may_be_plain = not archive and store is None
        if location is None or (may_be_plain and _is_a_repair_file(path, location)):
            plain.append(path)
            return
        name = _name_in(location, real)
        archives.setdefault(location, (_shown(path, name, location), []))[1].append(name)

    for path in paths:
        add(platform.with_own_separators(path))
    if len(archives) > 1 and store is not None:
        raise InputError("--store is for one folder, and these paths lie in several")
    places: list[Place] = []
    if plain:
        from .beside.place import BesidePlace

        places.append(beside := BesidePlace(plain, walker))
        for folder in beside.archives:
            add(folder)
    if archives:
        from .archive.place import ArchivePlace

        places += [
            ArchivePlace(location, *rest, walker, may_create=archive, is_given=store is not None)
            for location, rest in archives.items()
        ]
    return places


def other_places(place: Place, paths: Sequence[str]) -> Iterator[tuple[Place, dict[str, str]]]:
    """Yields other storages that may know these files, each with a map from its paths to ours."""
    by_folder = defaultdict(list)
    for path in paths:
        by_folder[path[: path.rfind(os.sep) + 1]].append(path)
    around, beside = cache(archive_around), []
    archives: defaultdict[Location, dict[str, str]] = defaultdict(dict)
    for folder, own in by_folder.items():
        if place.store and _has_repair_files(folder):
            beside += [
                path
                for path in own
                if _REPAIR_FILE not in os.path.basename(path)[1:]
                or os.path.lexists(path + _REPAIR_FILE)
            ]
        real = os.path.realpath(folder)
        location = around(real)
        while location:
            if location.store != place.store:
                start = _name_in(location, real)
                names = (f"{start}/{os.path.basename(path)}".lstrip("/") for path in own)
                archives[location].update(zip(names, own, strict=True))
            parent = os.path.dirname(location.folder)
            location = around(parent) if parent != location.folder else None
    if beside:
        from .beside.place import BesidePlace

        yield BesidePlace(beside, Walker([])), {path: path for path in beside}
    for location, ours in archives.items():
        from .archive.place import ArchivePlace

        other = ArchivePlace(location, location.folder, list(ours), Walker([]), is_asked=True)
        yield other, {other.advisor.path_of(name): path for name, path in ours.items()}


def _has_repair_files(folder: str) -> bool:
    with suppress(OSError):
        return any(name.lower().endswith(_REPAIR_FILE) for name in os.listdir(folder or os.curdir))
    return False


def _name_in(location: Location, real: str) -> str:
    if real == location.folder:
        return ""
    return os.path.relpath(real, location.folder).replace(os.sep, "/")


def _is_a_repair_file(path: str, location: Location) -> bool:
    """Naming one is how to use it inside an archive."""
    if not path.endswith(_REPAIR_FILE) or is_within(real_path(path), location.store):
        return False
    from .parity.repair_file import is_repair_file

    return is_repair_file(path)


def _folder(path: str, real: str) -> str:
    if not os.path.isdir(real):
        os.stat(path)  # raises the better reason, if there is one
        raise ProtectionError(f"{path}: an archive is made of a folder")
    return real


def _with_store(path: str, real: str, store: str, known: Location | None) -> Location:
    if known and known.store == store:
        return known
    folder = _recorded_folder(store)
    if not folder and os.path.basename(store) == STORE_NAME and os.path.isdir(store):
        above = os.path.dirname(store)
        folder = above if known and is_within(known.folder, above) else ""
    if folder and is_within(real, folder):
        return Location(folder, store)
    # Its store may have moved, or be mounted elsewhere.
    if known and not os.path.isdir(known.store):
        return Location(known.folder, store)
    if known and known.folder == real and known.store == os.path.join(real, STORE_NAME):
        raise ProtectionError(f"{path}: it has a store already, {known.store}")
    return Location(_folder(path, real), store)


def _recorded_folder(store: str) -> str:
    from .archive.store import Store

    try:
        index = Store(store).load()
    except (OSError, ProtectionError):
        return ""
    return index.folder if index else ""


def _shown(path: str, name: str, location: Location) -> str:
    """The archive's folder, spelled as like the user's path as can be."""
    if not name:
        return path
    head = os.path.normpath(path).removesuffix(platform.with_own_separators(name)) or os.curdir
    return head if os.path.realpath(head) == location.folder else location.folder
