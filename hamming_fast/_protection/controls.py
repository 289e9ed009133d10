"""The values of --max-changes and --part."""

from __future__ import annotations

import re
from typing import NamedTuple

import xxhash

from .._errors import InputError
from .._files import platform


class MostChanges(NamedTuple):
    amount: float
    is_percent: bool

    @staticmethod
    def parse(given: int | str) -> MostChanges:
        found = re.fullmatch(r"([0-9]+)|([0-9]+(?:\.[0-9]+)?)%", str(given))
        if not found or float(found[2] or 0) > 100:
            raise InputError(f"{given}: the most changes must be a count, or a share such as 10%")
        return MostChanges(float(found[1] or found[2]), is_percent=bool(found[2]))

    def allows(self, changed: int, of: int) -> bool:
        return 100 * changed <= self.amount * of if self.is_percent else changed <= self.amount


class Part(NamedTuple):
    number: int  # from 1
    of: int

    @staticmethod
    def parse(given: str) -> Part:
        found = re.fullmatch(r"([0-9]+)/([0-9]+)", given)
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise InputError(f"{given}: a part must be N/M, with N from 1 to M, such as 3/7")
        return Part(int(found[1]), int(found[2]))

    def has(self, name: str) -> bool:
        """Whether a file is in this part.

        It depends on nothing but the name, so a file stays in its part.
        """
        return xxhash.xxh3_64_intdigest(platform.name_as_bytes(name)) % self.of == self.number - 1
