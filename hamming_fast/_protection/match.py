"""Step 1: which protected version goes with which file on the disk?

It goes by names, sizes and mtimes, and reads only files that are not as they were and that could be
a known one.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from .._files import platform
from .disk.medium import Medium
from .disk.mtimes import Mtime, slot_of, slots_near
from .errors import ProtectionError
from .model import Content, Entry, Match, new_tuple
from .storage import Storage

if TYPE_CHECKING:
    from .undo.record import Record

Thing = TypeVar("Thing")

# This keeps the search linear among thousands of files of one size or one mtime.
_MOST_CANDIDATES = 4


def match(storage: Storage) -> list[Match]:
    """One for each entry, each other file and each error, in the storage's order."""
    return _Matcher(storage).run()


def with_moves(storage: Storage, matches: Sequence[Match], moves: Iterable[Match]) -> list[Match]:
    """Gives some entries other files. What they had is new, and who had those files is missing."""
    moved = {each.protected.name: each for each in moves}
    if not moved:
        return list(matches)
    taken, result = {each.name for each in moved.values()}, []
    for each in matches:
        if each.entry and each.entry.name in moved:
            result.append(moved[each.entry.name])
            if each.name and each.name not in taken:
                result.append(Match(None, each.name))
        elif each.name not in taken:
            result.append(each)
        elif each.entry:
            result.append(Match(each.entry, None, Content.OTHER))
    return _in_order(storage, result)


def swaps(storage: Storage, differing: Sequence[tuple[Match, bytes]]) -> list[Match]:
    """Files of one size and mtime that have traded names, which shows only once they are read."""
    holders = {digest: each for each, digest in differing}
    moves = []
    for first, _ in differing if len(holders) > 1 else ():
        ring, each = [], first
        while holder := holders.pop(storage.digest(each.protected), None):
            ring.append(Match(each.entry, holder.name, Content.SAME, is_moved=True))
            each = holder
        moves += ring if each is first else []
    return moves


def _in_order(storage: Storage, matches: list[Match]) -> list[Match]:
    sort_key = storage.sort_key
    return sorted(matches, key=lambda each: sort_key(each.name or each.protected.name))


class _Matcher:
    def __init__(self, storage: Storage) -> None:
        self._storage, self._files = storage, storage.files
        self._records = storage.open_records()
        self._free = dict.fromkeys(name for name in self._files if name not in storage.errors)
        self._done: list[Match] = []
        # The entries that are not settled yet, and the file that each has by its name alone.
        self._loose: dict[str, Entry] = {}
        self._own_file: dict[str, str] = {}
        self._entry_named: dict[str, Entry] = {}  # the reverse

    def run(self) -> list[Match]:
        """Each pass takes the pairs that it is sure of, the cheapest and surest first.

        What is left over differs or is missing, and gets candidates for examine.py to try.
        """
        self._take_the_unchanged()
        self._find_own_files()
        interrupted = self._take_the_unfinished()
        self._take_the_retimed()
        self._take_the_touched()
        self._take_the_moved()
        candidates = self._candidates()
        for name, entry in self._loose.items():
            own = self._own_file.get(name)
            own = own if own in self._free else None
            self._free.pop(own or "", None)
            found = Match(entry, own, Content.OTHER, was_interrupted=name in interrupted)
            self._done.append(found._replace(candidates=candidates[name]))
        self._done += (Match(None, name) for name in self._free)
        self._done += (Match(None, n) for n in self._storage.errors if n not in self._loose)
        return _in_order(self._storage, self._done)

    def _take(
        self, entry: Entry, name: str, content: Content, unfinished: Record | None = None
    ) -> None:
        is_moved = name != self._own_file.get(entry.name)
        found = Match(entry, name, content, is_moved)
        self._done.append(found._replace(unfinished=unfinished, was_interrupted=bool(unfinished)))
        del self._free[name], self._loose[entry.name]

    def _take_the_unchanged(self) -> None:
        files, free, done, records = self._files, self._free, self._done, self._records
        as_protected = Match(None, None)[2:]
        for entry in self._storage.entries:
            name = entry.name
            file = files.get(name)
            if file and file[:2] == (entry.size, entry.mtime_ns) and name not in records:
                done.append(new_tuple(Match, (entry, name, *as_protected)))
                del free[name]
            else:
                self._loose[name] = entry

    def _take_the_retimed(self) -> None:
        """Matches the files whose mtime was only rounded, or moved to another time zone."""
        for entry, own in self._with_own_files_of_a_size():
            if self._has_its_mtime(own, entry):
                self._take(entry, own, Content.UNREAD)

    def _with_own_files_of_a_size(self) -> list[tuple[Entry, str]]:
        pairs = ((entry, self._own_file.get(name, "")) for name, entry in self._loose.items())
        return [(e, own) for e, own in pairs if own in self._free and self._is_of_a_size(own, e)]

    def _find_own_files(self) -> None:
        """Finds the file that has each entry's name.

        Some systems spell accents in another way, and some ignore case.
        """
        foreign = [name for name in self._free if not name.isascii() and name not in self._loose]
        respelled = {_composed(name): name for name in foreign}
        unknown = (name for name in self._free if self._loose and name not in self._loose)
        in_any_case = {name.casefold(): name for name in unknown}
        for name, entry in self._loose.items():
            own = name if name in self._free else respelled.pop(_composed(name), None)
            if not own and (other := in_any_case.get(name.casefold())):
                paths = map(self._storage.path_of, (name, other))
                is_own = other not in self._entry_named and platform.are_one_name(*paths)
                own = other if is_own else None
            if own:
                self._own_file[name], self._entry_named[own] = own, entry

    def _is_of_a_size(self, name: str, entry: Entry) -> bool:
        return self._files[name].size == entry.size

    def _has_its_mtime(self, name: str, entry: Entry) -> bool:
        return self._storage.mtime_of(name, entry) is Mtime.SAME

    def _take_the_unfinished(self) -> set[str]:
        """An interrupted repair has set the file's mtime, under every name that it has or has got.

        Returns the entries of such files that the record does not explain.
        """
        interrupted = set()
        for owner, record in self._records.items():
            for name in self._where_it_may_be(owner, record):
                entry = self._entry_named.get(name) or self._loose.get(owner)
                if not entry or entry.name not in self._loose:
                    continue
                if record.protected != (entry.size, entry.mtime_ns):  # from before the last protect
                    continue
                if self._fits(name, record):
                    self._take(entry, name, Content.OTHER, record)
                elif name in self._entry_named:
                    interrupted.add(entry.name)
        return interrupted

    def _where_it_may_be(self, owner: str, record: Record) -> list[str]:
        own = self._own_file.get(owner, owner)
        if own not in self._files:
            return [name for name in self._free if record.allows_size(self._files[name].size)]
        inode = self._files[own].inode
        links = [name for name in self._free if inode and self._files[name].inode == inode]
        return [name for name in dict.fromkeys([own, *links]) if name in self._free]

    def _fits(self, name: str, record: Record) -> bool:
        with suppress(OSError, ProtectionError), Medium(self._storage.path_of(name)) as file:
            return record.fits(file)
        return False

    def _take_the_touched(self) -> None:
        storage, of_a_size = self._storage, self._with_own_files_of_a_size()
        storage.expect_to_read(len(of_a_size))
        for entry, own in of_a_size:
            if storage.digest_of(own, entry) == storage.digest(entry):
                self._take(entry, own, Content.SAME)

    def _take_the_moved(self) -> None:
        """Matches moved files by their content, starting with those that kept their base name."""
        sizes = {entry.size for entry in self._loose.values()}
        # Nothing can show that an emptied file is not just that.
        of_a_size = (name for name in self._free if self._files[name].size in sizes)
        names = [n for n in of_a_size if self._files[n].size or n not in self._entry_named]
        self._storage.expect_to_read(len(names))
        self._take_by_content(names, os.path.basename)
        for _ in range(2):  # a file that has moved away leaves its name free for another
            self._take_by_content(names, lambda name: "")

    def _take_by_content(self, names: list[str], label: Callable[[str], str]) -> None:
        storage, names = self._storage, [name for name in names if name in self._free]
        sizes = {self._files[name].size for name in names}
        entries = [entry for entry in reversed(self._loose.values()) if entry.size in sizes]
        groups = _grouped(entries, lambda entry: (storage.digest(entry), label(entry.name)))
        kinds = _grouped({storage.digest_kind(e): e for e in entries}.values(), lambda e: e.size)
        for name in names:
            for like in kinds.get(self._files[name].size, []):
                group = groups.get((storage.digest_of(name, like), label(name)), [])
                last = range(len(group))[::-1][:_MOST_CANDIDATES]
                place = next((p for p in last if self._may_have_moved(group[p], name)), None)
                if place is not None:
                    self._take(group.pop(place), name, Content.SAME)
                    break

    def _may_have_moved(self, entry: Entry, name: str) -> bool:
        """A copy of a file that was then edited is no move, and nor is just any empty file."""
        is_gone = entry.name not in self._own_file and entry.size > 0
        rival = self._entry_named.get(name)
        is_unclaimed = rival is None or rival.name not in self._loose
        return (is_gone and is_unclaimed) or self._has_its_mtime(name, entry)

    def _candidates(self) -> dict[str, tuple[str, ...]]:
        """For each entry, the files that may be it, moved and rotten. A move keeps the mtime."""
        files = self._files
        free = [name for name in self._free if self._loose and files[name].size]
        by_name = _grouped(free, os.path.basename)
        by_slot = _grouped(free, lambda name: slot_of(files[name].mtime_ns))
        by_both = _grouped(free, lambda name: (files[name].size, slot_of(files[name].mtime_ns)))
        likeliest = self._likeliest(by_both)
        candidates = {}
        for name, entry in self._loose.items():
            slots = slots_near(entry.mtime_ns)
            groups = [likeliest.get(name, []), by_name.get(os.path.basename(name), [])]
            groups += [by_both.get((entry.size, slot), []) for slot in slots]
            groups += [by_slot.get(slot, []) for slot in slots]
            near = dict.fromkeys(each for group in groups for each in group[: 4 * _MOST_CANDIDATES])
            fitting = [each for each in near if self._is_a_candidate(each, entry)]
            fitting.sort(key=lambda each: not self._is_of_a_size(each, entry))
            candidates[name] = tuple(fitting[:_MOST_CANDIDATES])
        return candidates

    def _likeliest(self, by_size_and_slot: Mapping[Hashable, list[str]]) -> dict[str, list[str]]:
        crowds = _grouped(self._loose.values(), lambda e: (e.size, slot_of(e.mtime_ns)))
        found: dict[str, list[str]] = {}
        for key, entries in crowds.items():
            if len(names := by_size_and_slot.get(key, [])) > _MOST_CANDIDATES:
                found.update(self._storage.likeliest(entries, names))
        return found

    def _is_a_candidate(self, name: str, entry: Entry) -> bool:
        own, rival = self._own_file.get(entry.name), self._entry_named.get(name)
        if name == own or 8 * self._files[name].size > 9 * entry.size:
            return False
        # A file with its own entry's mtime is likelier to have lost its end than to be another.
        is_spoken_for = (own in self._free and own and self._has_its_mtime(own, entry)) or (
            rival and rival.name in self._loose and self._has_its_mtime(name, rival)
        )
        may_be_it = self._is_of_a_size(name, entry) or not is_spoken_for
        return may_be_it and self._has_its_mtime(name, entry)


def _composed(name: str) -> str:
    if name.isascii():
        return name
    from unicodedata import normalize

    return normalize("NFC", name)


def _grouped(
    things: Iterable[Thing], key: Callable[[Thing], Hashable]
) -> dict[Hashable, list[Thing]]:
    groups = defaultdict(list)
    for thing in things:
        groups[key(thing)].append(thing)
    return groups
