"""The folder that holds an archive's index, parity and undo records.

An update writes its new volumes, then a new generation of the index, and only then removes what the
old generation needed. So at every moment one generation is whole.

Discs and tar files keep files in the order of their names. So the index's two copies have names
that sort before and after the volumes, and no one scratch takes both.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import NamedTuple

import xxhash

from ..._files import platform
from ..._files.access import Access
from ..._files.progress import no_progress
from ..._files.replacement import Replacement, is_temporary, stat_or_none
from ..._mending.redundancy import USUAL_DATA_ROWS
from ..disk.medium import Medium
from ..disk.readable import InMemory
from ..errors import Locked, LostIndex, ProtectionError
from ..parity.alignment import without_shifts
from ..parity.geometry import Shape
from ..parity.mended_view import MendedView
from ..parity.metadata import Header, digest_of_segments
from ..parity.repair_file import RepairFile
from ..parity.survey import Survey, is_undamaged
from ..parity.writing import write_parity
from ..undo.history import History
from .index import Index, Volume, is_whole, parse_index
from .location import INDEX_FILE, LOCK_NAME, VOLUME_FILE

_RECORD_FILE = re.compile(r"undo-([0-9a-f]{16})-\d+")
_IGNORE = ".gitignore"
_LARGEST_INDEX = 1 << 30


def _is_ours(name: str) -> bool:
    patterns = (INDEX_FILE, VOLUME_FILE, _RECORD_FILE)
    is_known = name in (LOCK_NAME, _IGNORE) or is_temporary(name)
    return is_known or any(pattern.fullmatch(name) for pattern in patterns)


class _Generation(NamedTuple):
    parsed: Index
    stored: bytes
    path: str


class Store:
    def __init__(self, path: str) -> None:
        self.path = path
        status = stat_or_none(path)  # a dry run does not make it
        self.owner = status.st_uid if status else platform.user_id()
        self.written_at = 0  # the index's own mtime
        self.needs_rewriting = False
        self.is_half_copied = False  # so an older generation is in use
        self._lock: Medium | None = None
        self._stored, self._is_in_mid_update = b"", False
        self._prefix_of_keys = ""

    @staticmethod
    def exists(path: str) -> bool:
        """An empty folder may be a mount point. One with other files is for create to refuse."""
        return os.path.isdir(path) and any(map(_is_ours, os.listdir(path)))

    @staticmethod
    def check_free(path: str) -> None:
        """Raises unless a new store can be made at this path."""
        os.scandir(path if os.path.lexists(path) else os.path.dirname(path)).close()
        names = set(Store(path)._names()) - {"lost+found"}
        if not any(map(INDEX_FILE.fullmatch, names)) and not all(map(_is_ours, names)):
            raise ProtectionError(f"{path}: not a store, and not empty")

    @staticmethod
    def create(path: str) -> None:
        """Parity gives data away, so only its owner may look in."""
        with suppress(FileExistsError):
            os.mkdir(path, 0o700)
            platform.sync_folder(os.path.dirname(path))
        store = Store(path)
        names = store._names()
        for name, content in ((LOCK_NAME, b""), (_IGNORE, b"*\n")):
            if name not in names:
                with suppress(FileExistsError), open(store._path_of(name), "xb") as file:
                    file.write(content)

    def _names(self) -> list[str]:
        return os.listdir(self.path) if os.path.lexists(self.path) else []

    def _path_of(self, name: str) -> str:
        return os.path.join(self.path, name)

    def _numbers(self, pattern: re.Pattern[str]) -> dict[str, int]:
        matches = map(pattern.fullmatch, self._names())
        return {match[0]: int(match[1]) for match in matches if match}

    def lock(self, *, shared: bool) -> None:
        path = self._path_of(LOCK_NAME)
        if not (shared or os.path.exists(path)) and os.access(self.path, os.W_OK):
            open(path, "ab").close()
        with suppress(FileNotFoundError):
            self._lock = Medium(path)
            if not shared:
                self._lock.lock()
            elif not platform.try_lock(self._lock.fd, shared=True):
                raise Locked(f"{self.path}: locked by another process")

    def close(self) -> None:
        if self._lock:
            self._lock.close()

    def new_file(self, path: str) -> Replacement:
        if os.path.islink(path):
            raise ProtectionError(f"{path}: will not write through a link")
        private = Access(self.owner, -1, 0o600)
        return Replacement(path, private, owners=private, durable=True, despite_read_only=True)

    # The index

    def _copies(self, generation: int) -> list[str]:
        first, second = self._path_of(f"index-{generation}a"), f"index-{generation}b"
        # Release 0.2 kept the second beside the first.
        is_old = any(os.path.lexists(self._path_of(second + end)) for end in ("", ".ham"))
        return [first, self._path_of(second if is_old else f"z-{second}")]

    def load(self) -> Index | None:
        """The newest generation that is whole, or else the newest. None if it never had one."""
        generations = sorted(set(self._numbers(INDEX_FILE).values()), reverse=True)
        self._is_in_mid_update = len(generations) > 1
        readable = filter(None, map(self._generation, generations))
        if not (newest := next(readable, None)):
            if self._numbers(VOLUME_FILE):
                raise LostIndex(f"{self.path}: its index is lost")
            return None
        chosen = newest
        if self._is_in_mid_update and not self._has_its_volumes(newest.parsed):
            whole = (g for g in readable if g.parsed.volumes and self._has_its_volumes(g.parsed))
            chosen = next(whole, newest)
        self.is_half_copied = chosen is not newest
        index, self._stored, path = chosen
        self.written_at = os.stat(path).st_mtime_ns
        is_old = not os.path.basename(self._copies(index.generation)[1]).startswith("z-")
        self.needs_rewriting |= self._is_in_mid_update or is_old
        return index._replace(next_volume=max(index.next_volume, newest.parsed.next_volume))

    def _generation(self, number: int) -> _Generation | None:
        found = self._read(number)
        return found and _Generation(parse_index(*found)._replace(generation=number), *found)

    def _has_its_volumes(self, index: Index) -> bool:
        """A copy of a store that stopped halfway may lack some, or the end of one."""
        for volume in index.volumes.values():
            with self.parity_of(volume) as parity:
                if not parity or parity.medium.size < parity.geometry.repair_file_size:
                    return False
        return True

    def _read(self, generation: int) -> tuple[bytes, str] | None:
        copies = self._copies(generation)
        for parity in (None, *copies):
            for path in copies:
                with suppress(FileNotFoundError, ProtectionError), Medium(path) as file:
                    if file.size > _LARGEST_INDEX:
                        continue
                    stored = _mended(file, f"{parity}.ham") if parity else file.read(file.size, 0)
                    if is_whole(stored):
                        return stored, path
                self.needs_rewriting = True
        return None

    def is_index_damaged(self, index: Index) -> bool:
        """Copies that an interrupted update has not yet written are no damage."""
        for path in self._copies(index.generation):
            try:
                with Medium(path) as copy, Medium(f"{path}.ham") as parity:
                    for each in (copy, parity):
                        platform.bypass_cache(each.fd)
                    survey = Survey(copy, RepairFile(parity), no_progress)
                    is_stale = copy.read(copy.size, 0) != self._stored
                    if is_stale or survey.differs or survey.repair_file_damaged:
                        return True
            except (FileNotFoundError, ProtectionError):
                if index.entries and not self._is_in_mid_update:
                    return True
        return False

    def commit(self, index: Index) -> Index:
        """Writes the index as the next generation. It takes effect with the first copy."""
        index = index._replace(generation=max(self._numbers(INDEX_FILE).values(), default=-1) + 1)
        stored, copies = index.to_bytes(), self._copies(index.generation)
        header = Header.new("index", len(stored), 0, Shape.of_version_1(len(stored)))
        for path in copies:
            with self.new_file(f"{path}.ham") as out:
                write_parity(InMemory(path, stored), header, out, no_progress)
        for path in copies:
            with self.new_file(path) as out:
                out.write_at(stored, 0)
        self.tidy(index)
        return index

    def tidy(self, index: Index) -> None:
        """Removes what this generation, the newest that is whole, does not need."""
        stale = [n for n, number in self._numbers(INDEX_FILE).items() if number != index.generation]
        # An old copy goes before its parity, or it could be taken for a damaged index.
        stale.sort(key=lambda name: name.endswith(".ham"))
        stale += [name for name, n in self._numbers(VOLUME_FILE).items() if n not in index.volumes]
        for name in (*stale, *filter(is_temporary, self._names())):
            platform.remove(self._path_of(name))

    # Volumes and undo records

    def volume_path(self, number: int) -> str:
        return self._path_of(f"volume-{number}.ham")

    @contextmanager
    def parity_of(self, volume: Volume) -> Iterator[RepairFile | None]:
        """None if it is missing or of no use."""
        with ExitStack() as stack:
            try:
                medium = stack.enter_context(Medium(self.volume_path(volume.number)))
                platform.bypass_cache(medium.fd)
                parity = RepairFile(medium)
            except (FileNotFoundError, ProtectionError):
                parity = None
            yield parity if parity and parity.header.size == volume.size else None

    def data_rows_of_its_volumes(self) -> int:
        """The redundancy of the newest readable volume, for a store that has lost its index."""
        for number in sorted(self._numbers(VOLUME_FILE).values(), reverse=True):
            with suppress(OSError, ProtectionError), Medium(self.volume_path(number)) as medium:
                return RepairFile(medium).geometry.data_rows
        return USUAL_DATA_ROWS

    def is_volume_damaged(self, volume: Volume) -> bool:
        with self.parity_of(volume) as parity:
            if parity is None or parity.frame_damaged:
                return True
            digests = []
            for segment in parity.geometry.segments():
                table = parity.table(segment)
                if not is_undamaged(parity, segment, table):
                    return True
                digests.append(table.digest)
            return digest_of_segments(digests) != volume.digest

    def keep_records_apart(self, folder: str) -> None:
        """Gives a copy of the store's folder its own undo records, apart from the original's."""
        self._prefix_of_keys = f"{folder}\0"

    def key_of(self, name: str) -> str:
        return xxhash.xxh3_64_hexdigest(platform.name_as_bytes(self._prefix_of_keys + name))

    def history(self, name: str) -> History:
        return History(lambda number: self._path_of(f"undo-{self.key_of(name)}-{number}"))

    def keys_with_records(self) -> set[str]:
        return {m[1] for m in map(_RECORD_FILE.fullmatch, self._names()) if m}


def _mended(file: Medium, parity_path: str) -> bytes:
    with Medium(parity_path) as parity:
        repair_file = RepairFile(parity)
        if repair_file.geometry.size > _LARGEST_INDEX:
            return b""
        size, segments = repair_file.geometry.size, repair_file.geometry.segments()
        source = (file.size != size and without_shifts(file, repair_file)) or file
        return MendedView(source, lambda: nullcontext(repair_file), segments, size).read(size, 0)
