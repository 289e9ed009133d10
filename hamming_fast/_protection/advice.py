"""Spells out the words of rules.py's tables, so that each command in them can be pasted."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._files.quoting import for_the_shell
from .._mending.ranges import total
from .._mending.redundancy import percent_in_words
from .model import Details, Evidence, Facts, Match, State

_COMMAND_OR_FIELD = re.compile(r"`([^`]*)`|\{(\w+)\}")


class Advisor(NamedTuple):
    """How one storage names things. `folder` and `store` are an archive's, as the user has them."""

    path_of: Callable[[str], str]
    # The paths that a command needs to work on a file, and on as few others as can be.
    paths_for: Callable[[Match], list[str]]
    asked_about: Sequence[str]  # the paths of the whole run
    is_archive: bool = False
    folder: str = ""
    store: str = ""
    options: Sequence[str] = ()  # that every command on it needs
    exclusions: Sequence[str] = ()  # which a command on whole folders must repeat
    former_folder: str = ""
    data_rows: int | None = None  # the redundancy that the user asked for

    def spell(self, words: str, evidence: Evidence | None) -> str:
        def replacement(found: re.Match[str]) -> str:
            if found[2]:
                return self._field(found[2], evidence)
            command = self._with_redundancy(found[1].split())
            arguments = (each for word in command for each in self._expand(word, evidence))
            return f"`hamming-fast {' '.join(map(for_the_shell, arguments))}`"

        spelled = _COMMAND_OR_FIELD.sub(replacement, words)
        starts_with_an_empty_field = spelled.startswith(". ")
        return spelled[2].lower() + spelled[3:] if starts_with_an_empty_field else spelled

    def spell_for(self, words: str, match: Match) -> str:
        return self.spell(words, Evidence(match, Facts(State.TROUBLE)))

    def _with_redundancy(self, command: list[str]) -> list[str]:
        """An archive's cannot be set for one file."""
        is_settled = "--redundancy" in command or (self.is_archive and "FILE" in command)
        if command[0] != "protect" or not self.data_rows or is_settled:
            return command
        return [*command[:-1], "--redundancy", percent_in_words(self.data_rows), command[-1]]

    def _field(self, name: str, evidence: Evidence | None) -> str:
        if name == "former" or evidence is None:
            return self.former_folder
        _, facts, details = evidence
        if name == "loss":
            return _loss(details)
        return {
            "cause": facts.cause.value if facts.cause else "",
            "obstacle": details.obstacle,
            "shifts": "bytes were inserted or dropped" if details.has_shifts else "",
        }[name]

    def _expand(self, word: str, evidence: Evidence | None) -> list[str]:
        if word in ("FOLDER", "PATHS"):
            excluding = (f"--exclude={pattern}" for pattern in self.exclusions)
            paths = [self.folder] if word == "FOLDER" else self.asked_about
            return [*self.options, *excluding, *map(_no_option, paths)]
        if word == "STORE":
            return [self.store]
        if word in ("BARE_FOLDER", "NEW_STORE"):
            beside_it = f"{os.path.abspath(self.folder)}.hamming"
            return [beside_it if word == "NEW_STORE" else _no_option(self.folder)]
        if evidence is None or word not in ("FILE", "LINK", "COPY"):
            return [word]
        match = evidence.match
        if word == "COPY":  # the file's own disk may be read-only
            name = os.path.basename(match.shown_name)
            return [os.path.join(os.path.expanduser("~"), f"mended-{name}")]
        if word == "LINK":
            match = Match(None, evidence.details.link)
        return [*self.options, *map(_no_option, self.paths_for(match))]


def _loss(details: Details) -> str:
    """The excess is not known where damage elsewhere has used up the parity."""
    size, longest = details.damaged_bytes, details.longest_hole
    if size > longest:
        return f"{size} bytes are affected, {size - longest} more than the longest hole it survives"
    return f"{total(details.bad)} bytes of it cannot be restored"


def _no_option(path: str) -> str:
    return os.path.join(os.curdir, path) if path.startswith("-") else path
