"""Names of files: making, removing, comparing and spelling them."""

from __future__ import annotations

import errno
import os
import sys

from .system import POSIX

if sys.platform == "win32":
    from .. import windows


def named_descriptor(path: str) -> int | None:
    """The descriptor that a path such as /dev/stdout or /dev/fd/5 stands for."""
    for _ in range(40):  # the most links that Linux follows
        folder, name = os.path.split(path)
        # /proc may number processes as another PID namespace does, so getpid is of no use.
        ours = map(os.path.realpath, ("/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"))
        if name.isdecimal() and os.path.realpath(folder) in ours:
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def create_unnamed(folder: str, mode: int) -> int | None:
    """A new file that vanishes with the process unless it is given a name, where there are any."""
    if sys.platform != "linux" or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_RDWR, mode)
    except OSError:
        return None


def give_name(fd: int, path: str) -> None:
    # Any src_dir_fd makes Python call linkat, which alone can follow this link.
    os.link(f"/proc/self/fd/{fd}", path, src_dir_fd=fd, follow_symlinks=True)


def hard_link(old: str, new: str) -> None:
    """Gives a file a second name. It raises OSError on FAT, among others."""
    if not (POSIX or os.access(old, os.W_OK)):
        raise OSError(
            errno.EPERM, "removing either name would clear the read-only flag of both", old
        )
    os.link(old, new)


def replace(new: str, old: str) -> None:
    """Renames `new` over `old`, even if that is read-only."""
    if sys.platform == "win32":
        windows.take_the_name_from(old, lambda: os.replace(new, old))
    else:
        os.replace(new, old)


def remove(path: str) -> None:
    """Removes a file, even a read-only one."""
    if sys.platform == "win32":
        windows.take_the_name_from(path, lambda: os.unlink(path))
    else:
        os.unlink(path)


def is_same_file(first: os.stat_result, second: os.stat_result) -> bool:
    """Windows gives the inode 0 to all pipes, and to every file on some network drives."""
    return bool(first.st_ino) and os.path.samestat(first, second)


def is_link(path: str | os.DirEntry[str]) -> bool:
    """A symbolic link, or on Windows a junction."""
    if sys.platform == "win32":
        return windows.is_link(
            os.lstat(path) if isinstance(path, str) else path.stat(follow_symlinks=False)
        )
    return os.path.islink(path) if isinstance(path, str) else path.is_symlink()


def is_possible_name(name: str) -> bool:
    """Whether a file here can have it, and is then a plain file. Its parts have "/" between."""
    if sys.platform == "win32":
        return all(map(windows.is_possible_name, name.split("/")))
    return True


def with_own_separators(path: str) -> str:
    return path if POSIX else path.replace("/", os.sep)


def name_as_bytes(name: str) -> bytes:
    """Encodes a name for a store's index.

    Unlike os.fsencode, it takes back all that name_of_bytes gives.
    """
    if POSIX:
        return os.fsencode(name)
    try:
        return name.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return os.fsencode(name)


def name_of_bytes(stored: bytes) -> str:
    """os.fsdecode on Windows refuses a name from elsewhere that is not UTF-8."""
    try:
        return os.fsdecode(stored)
    except UnicodeDecodeError:
        return stored.decode("utf-8", "surrogateescape")


def ignores_case(path: str) -> bool:
    """Whether the file system does, as on Windows, macOS and exFAT. The path need not exist."""
    folder = os.path.abspath(path)
    while (parts := os.path.split(folder))[1]:
        folder, name = parts
        if name != name.swapcase() and os.path.lexists(os.path.join(folder, name)):
            return are_one_name(os.path.join(folder, name), os.path.join(folder, name.swapcase()))
    return not POSIX


def are_one_name(path: str, other: str) -> bool:
    """Whether two paths that differ in case lead to one file."""
    try:
        return os.path.samestat(os.lstat(path), os.lstat(other))
    except OSError:
        return False


def expand_wildcards(arguments: list[str]) -> list[str]:
    """Windows' shells leave that to each program. No name there can hold a * or a ?."""
    if POSIX:
        return arguments
    from glob import glob

    def matches(argument: str) -> list[str]:
        has_any = "*" in argument or "?" in argument.removeprefix("\\\\?")
        pattern = argument[:-2] if os.path.basename(argument) == "*.*" else argument  # as in cmd
        return sorted(glob(pattern.replace("[", "[[]"))) if has_any else []

    return [path for argument in arguments for path in matches(argument) or [argument]]
