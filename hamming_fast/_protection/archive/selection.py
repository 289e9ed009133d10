"""The part of an archive that the user has asked about."""

from __future__ import annotations

from collections.abc import Iterable

from .matching import Member
from .tree import Tree, with_its_folders


class Selection:
    def __init__(self, tree: Tree, names: Iterable[str]) -> None:
        """The name "" stands for all."""
        self._tree, self.names = tree, set(names)
        self.is_everything = "" in self.names and not tree.has_exclusions

    def _covers(self, name: str) -> bool:
        return not self.names.isdisjoint(with_its_folders(name))

    def has(self, name: str) -> bool:
        return self.is_everything or (self._covers(name) and not self._tree.excludes(name))

    def excludes(self, name: str) -> bool:
        return self._covers(name) and self._tree.excludes(name)

    def surely_has(self, member: Member) -> bool:
        """Under its old name or the one that it was found at."""
        return self.has(member.entry.name) or self.has(member.shown_name)

    def has_member(self, member: Member) -> bool:
        """Under its old name or a new one, even one that is not yet certain."""
        if self.is_everything:
            return True
        return self.surely_has(member) or any(map(self.has, member.candidates))
