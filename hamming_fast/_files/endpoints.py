"""Source and Sink: an input and an output, each a path or a binary file object."""

from __future__ import annotations

import errno
import io
import os
import stat

from .._errors import InputError
from . import platform
from .access import Access
from .file_kinds import has_own_read1, is_buffer, plain_descriptor
from .replacement import Replacement, name_error, stat_or_none

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Any, TypeAlias

    from .old_files import KeepsOld

    Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
    File: TypeAlias = Path | IO[bytes] | io.IOBase

_SAMPLE_SIZE = 16 << 10
_LARGEST_COPY = 1 << 20
_LONGEST_PATH = 4096


def is_data(given: object) -> bool:
    """Bytes can be a path, but no path has a zero byte or is so long."""
    if isinstance(given, bytes):
        return len(given) > _LONGEST_PATH or 0 in given
    # NumPy's strings have a dtype too, and so may a file object.
    is_file = isinstance(given, (str, os.PathLike)) or any(
        hasattr(given, method) for method in ("read", "readinto", "write")
    )
    return isinstance(given, (bytearray, memoryview)) or (hasattr(given, "dtype") and not is_file)


def as_path(file: File) -> str | None:
    if is_data(file):
        raise TypeError("expected a path or a binary file object: wrap data in io.BytesIO")
    return os.fsdecode(file) if isinstance(file, (str, bytes, os.PathLike)) else None


def name_of(file: File) -> object:
    """What a file object that wraps this gives as its `name`."""
    return (
        os.fspath(file)
        if isinstance(file, (str, bytes, os.PathLike))
        else getattr(file, "name", "")
    )


def _binary_object(file: Any, method: str) -> Any:
    if isinstance(file, io.TextIOBase):
        raise TypeError("the file must be open in binary mode, not text mode")
    if not hasattr(file, method):
        raise TypeError(f"expected a path or a binary file object, not {type(file).__name__}")
    return file


def _status_of(file: Any) -> os.stat_result | None:
    try:
        return os.fstat(file.fileno())
    except (AttributeError, OSError, TypeError, NotImplementedError):
        return None


class Source:
    def __init__(self, file: File) -> None:
        path = as_path(file)
        self.opened_here = path is not None
        self.file: Any = (
            _binary_object(file, "read")
            if path is None
            else io.FileIO(path, opener=platform.open_path)
        )
        self.name = getattr(self.file, "name", None)
        self.status = _status_of(self.file)
        self._descriptor = plain_descriptor(self.file)
        self._is_stored = self.status is not None and stat.S_ISREG(self.status.st_mode)
        self.is_regular = self._is_stored and self._descriptor is not None
        self.is_unbuffered = self._descriptor is not None and not is_buffer(self.file)
        if self.is_regular and self.file.writable():
            self.file.flush()  # so that the descriptor has what read() would give
            self.status = _status_of(self.file)
        self.sample = b""
        self._sample_size = 0
        self._ahead: bytes | None = None

    def keep_sample(self) -> None:
        """Makes `sample` the start of the input: what has come by now, and more as it is read."""
        if self.is_regular:
            start = self.file.tell()
            self.sample = self.read(_SAMPLE_SIZE)
            self.file.seek(start)
        else:
            self._sample_size = _SAMPLE_SIZE
            self._ahead = self.read(_SAMPLE_SIZE)

    def can_seek(self) -> bool:
        return platform.can_seek(self.file)

    def bytes_left(self) -> int | None:
        if self.status is None or not self.is_regular:
            return None
        return max(0, self.status.st_size - int(self.file.tell()))

    def read(self, size: int) -> bytes:
        """What has arrived, up to `size`. It is empty only at the end."""
        if (ahead := self._ahead) is not None:
            self._ahead = ahead[size:] or None
            return ahead[:size]
        try:
            while (chunk := self._read_some(size)) is None:
                platform.wait_until_ready(self.file.fileno(), writing=False)
        except OSError as error:
            raise name_error(error, self.name) from None
        if isinstance(chunk, str):
            raise TypeError("the file must be open in binary mode, not text mode")
        if len(self.sample) < self._sample_size:
            self.sample += chunk[: self._sample_size - len(self.sample)]
        return bytes(chunk)

    def _read_some(self, size: int) -> Any:
        may_not_block = is_buffer(self.file) and self.status is not None
        blocks = not may_not_block or platform.is_blocking(self.file.fileno())
        # Without blocking, read1 cannot tell "nothing yet" from the end, so read is asked next.
        # That will not do for a terminal, which gives its end of file only once.
        if has_own_read1(self.file) and (blocks or not self.file.isatty()):
            try:
                if chunk := self.file.read1(size):
                    return chunk
                if blocks and self._descriptor is not None:
                    return chunk
            except io.UnsupportedOperation:  # the read1 that BufferedIOBase hands down
                pass
        return self.file.read(size)

    def read_into(self, buffer: memoryview) -> int:
        """Like read, and with no copy from a regular file or a bare descriptor."""
        if self.is_regular or (self.is_unbuffered and self._ahead is None):
            try:
                while (count := self.file.readinto(buffer)) is None:
                    platform.wait_until_ready(self.file.fileno(), writing=False)
                return int(count)
            except OSError as error:
                raise name_error(error, self.name) from None
        chunk = self.read(min(len(buffer), _LARGEST_COPY))
        buffer[: len(chunk)] = chunk
        return len(chunk)

    def change_warning(self) -> str | None:
        """What to tell the user, if the file's size or mtime has changed since it was opened."""
        if not (self.is_regular and (before := self.status) and (now := _status_of(self.file))):
            return None
        if (now.st_size, now.st_mtime_ns) == (before.st_size, before.st_mtime_ns):
            return None
        return f"{self.name}: it changed while it was read, so the output may mix old and new"

    def warn_if_changed(self, stacklevel: int) -> None:
        """`stacklevel` counts from the caller, as for warnings.warn."""
        if message := self.change_warning():
            import warnings

            warnings.warn(message, RuntimeWarning, stacklevel=stacklevel + 1)

    def readers(self) -> Access | None:
        """Who may read the file that the bytes come from, through whatever wraps it."""
        return (
            Access.of(self.file.fileno(), self.status) if self.status and self._is_stored else None
        )

    def close(self) -> None:
        if self.opened_here:
            self.file.close()

    def __enter__(self) -> Source:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Sink:
    """A path to a regular file is replaced on success. Anything else is written directly."""

    def __init__(
        self, file: File, source: Source | None = None, *, must_be_new: bool = False
    ) -> None:
        path = as_path(file)
        self.replacement: Replacement | None = None
        self._keeps_old: list[tuple[KeepsOld, str]] = []
        self.kept: str | None = None  # says, after closing, where an old file went and why
        self._opened_here = self._is_plain = path is not None
        if path is None:
            self.file: Any = _binary_object(file, "write")
            self._is_plain = plain_descriptor(file) is not None
            self.name = getattr(file, "name", None)
            _refuse_same(source, file, _status_of(file), self.name)
            return
        self.name = path
        if must_be_new and os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
        old = stat_or_none(path)
        _refuse_same(source, None, old, path)
        if (fd := platform.named_descriptor(path)) is not None and old:
            self.file = io.FileIO(os.dup(fd), "w")  # keeps the shell's >> and its offset
        elif old and not stat.S_ISREG(old.st_mode):
            self.file = io.FileIO(path, "w", opener=platform.open_path)
        elif not os.path.basename(path):
            raise OSError(errno.ENOENT, os.strerror(errno.ENOENT), path)
        else:
            self.replacement = Replacement(
                path, source.readers() if source else None, must_be_new=must_be_new
            )
            self.file = self.replacement.file

    def write(self, data: bytes | memoryview) -> None:
        """Writes all of it and passes it on at once."""
        try:
            if self._is_plain:
                write_all(self.file, data)
            else:  # it may keep what it is given, and the caller may reuse the memory
                for at in range(0, len(data), _LARGEST_COPY):
                    write_all(self.file, bytes(data[at : at + _LARGEST_COPY]))
        except OSError as error:
            raise name_error(error, self.name) from None

    def keep_old_file(self, when: KeepsOld, reason: str) -> None:
        """A file that the finished output replaces is kept too, if it differs and `when` holds."""
        self._keeps_old.append((when, reason))

    def inherit_from(self, source: Source) -> None:
        """Gives a fully written file the source's times, and its owner, where that is allowed."""
        status, access = source.status, source.readers()
        if self.replacement and not self.file.closed and status and access:
            try:  # noqa: SIM105 (contextlib is slow to import)
                self.replacement.set_times(status.st_atime_ns, status.st_mtime_ns)
            except OSError:  # some mounts refuse, and the data matters more
                pass
            access.grant(self.file.fileno(), access)

    def publish(self) -> None:
        """Replaces a path now, and writes directly from here on, so that others can follow it."""
        if replacement := self.replacement:
            self.close(keep=True)
            self.replacement = None
            mode = stat.S_IMODE(os.stat(path := replacement.target).st_mode)
            if is_read_only := not mode & stat.S_IWUSR:  # as its source is
                os.chmod(path, mode | stat.S_IWUSR)
            self.file = io.FileIO(path, "a", opener=platform.open_path)
            if is_read_only:
                os.chmod(path, mode)

    def widen_if_a_pipe(self) -> None:
        if self._is_plain and not self.replacement:
            platform.widen_pipe(self.file.fileno())

    def close(self, *, keep: bool) -> None:
        if not self.replacement:
            self.let_go()
        elif keep and not self.file.closed:
            if kept := self.replacement.commit(self._keeps_old):
                self.kept = f"{self.name}: kept the old file as {kept[0]}, since {kept[1]}"
        elif not self.file.closed:
            self.replacement.discard()

    def let_go(self) -> None:
        """Closes this process's descriptor, and leaves the file as it is."""
        if self._opened_here:
            self.file.close()

    def __enter__(self) -> Sink:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.close(keep=failure is None)


def write_all(file: Any, data: bytes | memoryview) -> None:
    """Carries on after short writes, and waits for a descriptor that would block."""
    left, unflushed = data, bool(data) and is_buffer(file)
    while left or unflushed:
        try:
            if not left:
                file.flush()
                return
            written = file.write(left)
            if written is None and isinstance(file, io.RawIOBase):
                raise BlockingIOError
            left = b"" if written is None else memoryview(left)[written:]
        except BlockingIOError as full:
            left = memoryview(left)[getattr(full, "characters_written", 0) :]
            platform.wait_until_ready(file.fileno(), writing=True)
        except OSError as error:
            if platform.is_a_closed_pipe(error, file):
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def _refuse_same(
    source: Source | None, file: object, status: os.stat_result | None, name: object
) -> None:
    if source is None:
        return
    if status and source.status:
        # A terminal, a socket or /dev/null can well be both ends.
        two_way = stat.S_ISCHR(status.st_mode) or stat.S_ISSOCK(status.st_mode)
        same = platform.is_same_file(status, source.status) and not two_way
    else:
        same = file is source.file
    if same:
        raise InputError(f"{name or 'file object'}: the output is the same file as the input")
