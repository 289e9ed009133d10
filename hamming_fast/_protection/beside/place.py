"""Files that are to have repair files beside them, before anything is opened."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ..._files.progress import Progress
from ..advice import Advisor
from ..disk.walk import Walker
from ..model import Match, Request
from ..storage import Place, Storage
from .listing import Listing
from .storage import BesideStorage


class BesidePlace(Place):
    def __init__(self, paths: Sequence[str], walker: Walker, *, alone: bool = False) -> None:
        """With `alone` the one path is taken as it is, and no other file is looked at."""
        self.listing = listing = Listing(paths, walker, alone=alone)
        self.archives = listing.archives
        self.named = {target.path for target in listing.all if target.named}
        self.advisor = Advisor(str, self._paths_for, paths, exclusions=walker.patterns)

    def total_size(self) -> int:
        return sum(_size(target.path) for target in self.listing.all if not target.error)

    def _paths_for(self, match: Match) -> list[str]:
        """A command on one file sees orphaned repair files and twins only in that file's folder."""
        name, entry = match.shown_name, match.entry
        folder, others = os.path.dirname(name), []
        if entry and match.is_moved:
            is_near = os.path.dirname(entry.name) == folder
            others += [] if is_near and entry.name not in self.listing.present else [entry.name]
        if match.twin and os.path.dirname(match.twin) != folder:
            others.append(match.twin)
        return [self.listing.as_given.get(path, path) for path in (*others, name)]

    @contextmanager
    def open(self, request: Request, progress: Progress) -> Iterator[Storage]:
        yield BesideStorage(self.listing, request, self.advisor, progress)


def _size(path: str) -> int:
    with suppress(OSError):
        return os.path.getsize(path)
    return 0
