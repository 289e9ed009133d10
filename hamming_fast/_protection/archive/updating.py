"""protect, for an archive.

A volume that has lost nothing is left alone. One with an edited or pruned file is dissolved, and
its other files join the new ones, unless it is held: some file still needs its parity.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import suppress

import xxhash

from ..._files.progress import Progress
from ..._parallel import parallel_map
from ..cause import Cause, judge
from ..geometry import Geometry, Shape
from ..mtimes import Mtime, wait_out_tick
from ..protecting import refusal
from ..report import Outcome, ProtectionError, Report, Verdict
from ..rows import usable_threads
from ..writer import check_limits
from .building import Content, build_volume, describe, mode_to_keep
from .examination import Examination
from .index import FOLDER, FORMER, Entry, Index, Volume
from .matching import Member
from .planning import LARGEST_REBUILT, plan_volumes, spare_padding, volumes_to_absorb
from .selection import Selection
from .tree import WORTH_A_THREAD, with_its_folders

_USUAL_FOLDER_MODE = 0o755
_LARGEST_IN_PARALLEL = 512 << 20  # its parity is in memory
_NOTHING = xxhash.xxh3_128_digest(b"")
_TOO_BIG = "too big to be rebuilt if it goes missing"


class Update:
    def __init__(self, found: Examination, selection: Selection, progress: Progress) -> None:
        self._found, self._selection, self._progress = found, selection, progress
        self._is_selected, self._selects = selection.has, selection.has_member
        self._tree, self._store, self._old = found.tree, found.store, found.index
        self._kept: list[Member] = []  # whose entries stay in the index
        self._replaced: list[Member] = []
        self._dropped: set[Member] = set()
        self._held: set[int] = set()
        self._outcomes: dict[str, Outcome] = {}
        self._next_volume = self._old.next_volume

    def run(self, *, force: bool, prune: bool) -> Iterator[Outcome]:
        self._decide(force, prune)
        fresh = self._contents_to_add()
        try:
            volumes, moving = self._build(fresh)
        except BaseException:
            with suppress(OSError):
                if not self._store.needs_rewriting:
                    self._store.tidy(self._old)
            raise
        index = self._new_index(fresh, moving, volumes)
        if self._store.needs_rewriting or index != self._old:
            self._store.commit(index)
        else:
            self._store.tidy(index)
        self._see_to_records(prune)
        for member in self._kept:
            if member.shown_name not in self._outcomes and self._selects(member):
                self._tell(
                    member.shown_name, "moved" if member.is_moved else "up-to-date", _from(member)
                )
        return (self._outcomes[name] for name in sorted(self._outcomes))

    def _tell(self, name: str, status: Verdict, note: str = "") -> None:
        self._outcomes[name] = Outcome(Report(self._tree.path_of(name), status), note)

    def _refuse(self, name: str, reason: str | Exception) -> None:
        path = self._tree.path_of(name)
        error = ProtectionError(f"{path}: {reason}") if isinstance(reason, str) else reason
        self._outcomes[name] = Outcome.of_error(path, error)

    # What becomes of each entry

    def _decide(self, force: bool, prune: bool) -> None:
        found = self._found
        if force:
            found.read(filter(self._selects, found.members), self._progress)
        selected = {
            member.entry.volume for member in found.members if force and self._selects(member)
        }
        self._without_parity = {
            number
            for number, volume in self._old.volumes.items()
            if not os.path.exists(self._store.volume_path(number))
            or (number in selected and found.is_parity_damaged(volume))
        }
        changed = [m for m in found.members if m.is_intact is False and not m.error]
        # Even a file that was not asked about may have moved to where one was.
        unclear = [
            m
            for m in changed
            if m.candidates or (self._selects(m) and self._is_unclear(m, force, prune))
        ]
        for _ in found.mend(unclear):
            pass
        for member in found.members:
            if prune and self._selection.excludes(member.entry.name):
                self._drop(member, "it is excluded now")
            elif member.is_intact is not False:
                self._kept.append(member)
            elif not self._selects(member):
                self._hold(member)
            elif member.error or (reason := self._refusal(member, force, prune)):
                self._refuse(member.shown_name, member.error or reason)
                self._hold(member)
            elif member.name:
                self._replaced.append(member)
            else:
                self._drop(member, "its deletion is accepted")

    def _is_unclear(self, member: Member, force: bool, prune: bool) -> bool:
        """Most edits show as such without a look at the parity."""
        if not member.name:
            return not prune
        facts = self._found.facts_of(member, member.name)
        may_be_cut = self._tree.files[member.name].size < member.entry.size
        return not force and (may_be_cut or judge(facts._replace(mendable=True)) is not Cause.EDIT)

    def _refusal(self, member: Member, force: bool, prune: bool) -> str:
        if not member.name:
            way_back = "it is beyond repair" if member.bad else "repair rebuilds it"
            return "" if prune else f"missing: protect --prune accepts that; {way_back}"
        if force or member.cause in (None, Cause.EDIT):
            return ""
        if member.unfinished:
            return "a repair was interrupted: run repair to finish it"
        return refusal(member.cause, not member.bad)

    def _hold(self, member: Member) -> None:
        self._kept.append(member)
        self._held.add(member.entry.volume)

    def _drop(self, member: Member, why: str) -> None:
        self._dropped.add(member)
        self._tell(member.entry.name, "pruned", why)

    def _contents_to_add(self) -> list[Content]:
        names = [
            *filter(self._is_selected, self._found.matching.new),
            *(m.shown_name for m in self._replaced),
        ]
        by_inode: dict[object, Content] = {}
        now = time.time_ns()
        for name in sorted(names):
            found = self._tree.files[name]
            try:
                check_limits(self._tree.path_of(name), found.size, found.mtime_ns)
            except ProtectionError as error:
                self._refuse(name, error)
                continue
            if abs(now - found.mtime_ns) < 3 * 10**9:
                wait_out_tick(found.mtime_ns, time.time_ns())
            if content := by_inode.get(found.inode):
                content.names.append(name)
            else:
                by_inode[found.inode or name] = Content(name, found.size)
        for name in filter(self._is_selected, self._tree.errors):
            self._refuse(name, self._tree.errors[name])
        return list(by_inode.values())

    # New volumes

    def _build(
        self, fresh: list[Content]
    ) -> tuple[dict[int, Volume], dict[tuple[int, int], Content]]:
        """Returns all volumes, and the content of each old place that has moved to a new one."""
        members: dict[int, dict[int, Member]] = {number: {} for number in self._old.volumes}
        for member in self._kept:
            if member.entry.volume:
                members[member.entry.volume].setdefault(member.entry.offset, member)
        self._tree.prepare_to_read(len(fresh))
        for content in fresh:
            if not content.size:
                self._describe_empty(content)
        while True:
            dissolved = self._to_dissolve([content.size for content in fresh], members)
            moving = {
                (number, offset): Content(member.shown_name, member.entry.size, member.entry.digest)
                for number in dissolved
                for offset, member in members[number].items()
            }
            kept = {number: v for number, v in self._old.volumes.items() if number not in dissolved}
            built = self._write(
                [c for c in (*fresh, *moving.values()) if c.size], list(kept.values())
            )
            wrong = {
                place: c for place, c in moving.items() if c.error or c.entry.digest != c.expected
            }
            if not wrong:
                return kept | built, moving
            # New parity over rot would make it permanent. Its volume stays, and we start again.
            for (number, _), content in wrong.items():
                self._held.add(number)
                self._refuse(
                    content.names[0],
                    content.error
                    or "it has rotted, and shares parity that is to be renewed: run repair",
                )
            for number in built:
                os.unlink(self._store.volume_path(number))

    def _describe_empty(self, content: Content) -> None:
        try:
            fd = self._tree.open(content.names[0])
            try:
                content.entry = describe(self._tree, content.names[0], fd, 0, 0, _NOTHING)
            finally:
                os.close(fd)
        except (OSError, ProtectionError) as error:
            content.error = error

    def _to_dissolve(self, sizes: list[int], members: dict[int, dict[int, Member]]) -> set[int]:
        dissolved, others = set(), []
        for number, volume in self._old.volumes.items():
            own = [member.entry.size for member in members[number].values()]
            if number in self._held:
                continue
            if sum(own) < volume.used or number in self._without_parity:
                dissolved.add(number)
                sizes = sizes + own
            elif max(own) <= LARGEST_REBUILT:
                others.append(volume)
        spare = spare_padding(
            sizes, (v for n, v in self._old.volumes.items() if n not in dissolved)
        )
        return dissolved | {volume.number for volume in volumes_to_absorb(sizes, others, spare)}

    def _write(self, contents: list[Content], kept: list[Volume]) -> dict[int, Volume]:
        contents.sort(key=lambda content: content.names[0])
        self._tree.prepare_to_read(len(contents))
        sizes = [content.size for content in contents]
        plans, first = plan_volumes(sizes, spare_padding(sizes, kept)), self._next_volume
        self._next_volume += len(plans)

        def build(i: int) -> Volume:
            own = [contents[place] for place in plans[i].files]
            return build_volume(
                self._store, self._tree, first + i, own, plans[i].size, self._progress
            )

        is_large = any(plan.size > _LARGEST_IN_PARALLEL for plan in plans)
        is_shared = not is_large and sum(sizes) >= WORTH_A_THREAD * len(sizes)
        built = parallel_map(build, range(len(plans)), usable_threads() if is_shared else 1)
        return {volume.number: volume for volume in built}

    # The new index

    def _new_index(
        self,
        fresh: list[Content],
        moving: dict[tuple[int, int], Content],
        volumes: dict[int, Volume],
    ) -> Index:
        entries = []
        for member in self._kept:
            entry = member.entry
            if member.is_intact is not False and member.name:
                entry = self._brought_up_to_date(member, member.name)
            if content := moving.get((entry.volume, entry.offset)):
                entry = entry._replace(volume=content.entry.volume, offset=content.entry.offset)
            entries.append(entry)
        taken = {entry.name for entry in entries}
        entries += self._added_entries(fresh, volumes, taken)
        former = [m.entry._replace(name=m.shown_name, kind=FORMER) for m in self._replaced]
        former += [entry for entry in self._old.entries if entry.kind == FORMER]
        entries += [entry for entry in former if entry.volume in volumes]
        entries += self._folder_entries(entries)
        return self._old._replace(next_volume=self._next_volume, volumes=volumes, entries=entries)

    def _brought_up_to_date(self, member: Member, name: str) -> Entry:
        entry, found = member.entry, self._tree.files[name]
        if name != entry.name or member.is_intact:
            # An mtime that was only rounded or shifted stays, as the finer evidence.
            is_same = self._found.matching.mtime_of(member, name) is Mtime.SAME
            entry = entry._replace(
                name=name, mtime_ns=entry.mtime_ns if is_same else found.mtime_ns
            )
        if (found.mode, found.user, found.group) != (entry.mode, entry.user, entry.group):
            with suppress(OSError):
                path = self._tree.path_of(name)
                entry = entry._replace(
                    mode=mode_to_keep(path, os.stat(path)), user=found.user, group=found.group
                )
        return entry

    def _added_entries(
        self, fresh: list[Content], volumes: dict[int, Volume], taken: set[str]
    ) -> Iterator[Entry]:
        edited = {member.shown_name for member in self._replaced}
        longest = {
            n: Geometry(v.size, Shape.for_long_holes(v.size)).longest_run()
            for n, v in volumes.items()
        }
        for content in fresh:
            for name in content.names:
                if content.error or name in taken:
                    self._refuse(
                        name,
                        content.error
                        or "another file still needs the entry of this name: run repair",
                    )
                    continue
                is_too_big = content.size > longest.get(content.entry.volume, 0)
                notes = ["new content accepted"] * (name in edited) + [_TOO_BIG] * is_too_big
                self._tell(name, "protected", "; ".join(notes))
                yield (
                    content.entry
                    if name == content.entry.name
                    else content.entry._replace(name=name)
                )

    def _folder_entries(self, entries: list[Entry]) -> list[Entry]:
        """So that a private folder does not come back open. One that is gone stays if needed."""
        folders = self._tree.folders
        gone = {e.name: e for e in self._old.entries if e.kind == FOLDER and e.name not in folders}
        needed = {
            f
            for e in entries
            if gone and e.name not in self._tree.files
            for f in with_its_folders(e.name)
        }
        return [entry for name, entry in gone.items() if name in needed] + [
            Entry(
                name,
                FOLDER,
                0,
                0,
                status.st_mode & 0o7777,
                status.st_uid,
                status.st_gid,
                0,
                0,
                bytes(16),
            )
            for name, status in folders.items()
            if name and status.st_mode & 0o7777 != _USUAL_FOLDER_MODE
        ]

    def _see_to_records(self, prune: bool) -> None:
        store = self._store
        for member in self._found.members:
            if not store.had_records(member.entry.name):
                continue
            records, outcome = (
                store.records(member.entry.name),
                self._outcomes.get(member.shown_name),
            )
            if outcome and outcome.error:
                continue
            if prune and (self._selects(member) or member in self._dropped):
                records.remove()
            elif member.name and member.name != member.entry.name and member.is_intact is not False:
                store.records(member.name).take_over([record.path for record in records.all()])


def _from(member: Member) -> str:
    return f"from {member.entry.name}" if member.is_moved else ""
