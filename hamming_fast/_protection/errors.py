"""Protection's refusals. Each says what is the matter, and decide.py adds what to do about it."""

from __future__ import annotations

from .._codes.results import HammingError


class ProtectionError(HammingError):
    """A refusal, because going on could lose data or give a wrong answer."""


def unsteady(path: str) -> ProtectionError:
    reason = "the file, or what it is mended from, reads differently each time; try again"
    return ProtectionError(f"{path}: {reason}")


class ChangedMeanwhile(ProtectionError):
    """Somebody else is writing to the file."""

    @staticmethod
    def during(activity: str, path: str) -> ChangedMeanwhile:
        return ChangedMeanwhile(f"{path}: the file changed while it was being {activity}")


class Locked(ProtectionError):
    """Another process is working on the file or the store."""


class UselessRepairFile(ProtectionError):
    """A repair file cannot be read, is another file's, or is no repair file at all."""


class NoPlaceForARepairFile(ProtectionError):
    """A program that reads every file in the folder would choke on it."""


class RotInVolume(ProtectionError):
    """Found while the file's parity was being made again."""


class LostIndex(ProtectionError):
    """Both copies of a store's index are beyond repair."""


class NoRepairFile(FileNotFoundError):
    """A file that the user named has no repair file."""


class NoStore(FileNotFoundError):
    """Where a folder's note or the user says that there is one."""


class StoreNotMounted(NoStore):
    """There is reason to think that it is only out of reach."""


class CannotRepairInPlace(OSError):
    """The file cannot be written, but a mended copy can."""


class NotConverted(ProtectionError):
    """A store keeps its redundancy, since some file turned out not to be right."""


class NoFolder(FileNotFoundError):
    """A store is there, but the folder that it serves is not."""
