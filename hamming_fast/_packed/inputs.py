"""A file or a pipe as pack and unpack read it."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable

from .._files import platform
from .._files.endpoints import Source
from .._files.progress import Progress
from .._files.salvage import read_around_bad_sectors

_CHECKS_FOR_CALLING_OFF = 50  # milliseconds between them
_NOT_ZEROS = b"\xff"  # what stands in for a bad sector, which must not pass for padding
_MOST_RETRIED = 1 << 20  # bytes that are read sector by sector after an error


class CalledOff(Exception):
    """Ends a helper thread's read. Its owner has a failure of its own to raise."""


class Input:
    """Offsets count from where the file stood at the start."""

    def __init__(self, source: Source, progress: Progress) -> None:
        self._source, self._progress = source, progress
        self.can_seek = source.can_seek()
        self._origin = int(source.file.tell()) if self.can_seek else 0
        self._position: int | None = 0  # unknown after an error
        self._size: int | None = None
        self._is_ready: Callable[[int], object] | None = None
        self._is_called_off = self._has_read_any = self._has_ended = self._was_short = False
        self.unreadable_bytes = 0
        self._read_error: OSError | None = None
        if platform.POSIX and source.is_unbuffered and not self.can_seek:
            self._is_ready = platform.waiter(source.file.fileno(), writing=False)
            platform.widen_pipe(source.file.fileno())

    @property
    def suits_a_helper(self) -> bool:
        """Whether another thread may read it: such a read either returns or can be called off."""
        is_stored = self._source.is_regular or (self.can_seek and self._source.is_unbuffered)
        return is_stored or self._is_ready is not None

    def call_off(self) -> None:
        self._is_called_off = True

    def would_wait(self, seconds: float = 0) -> bool:
        """Whether a read might have to wait for whoever writes the input, even after that long."""
        if not self._is_ready:
            return not self.can_seek
        deadline = time.monotonic() + seconds
        while not self._is_ready(math.ceil(min(1000 * seconds, _CHECKS_FOR_CALLING_OFF))):
            if self._is_called_off:
                raise CalledOff
            if (seconds := deadline - time.monotonic()) <= 0:
                return True
        return False

    def has_run_dry(self) -> bool:
        """Like would_wait, but where the file cannot be asked, it goes by a short read."""
        return self.would_wait() and (self._is_ready is not None or self._was_short)

    def read_next(self, buffer: memoryview, *, fill: bool = True) -> int:
        """Reads into the buffer and returns the count, which is 0 only at the end.

        Without `fill`, it takes only what has arrived.
        """
        done, is_ready, read_into = 0, self._is_ready, self._source.read_into
        while done < len(buffer) and not self._has_ended:
            if self._is_called_off:
                raise CalledOff
            if is_ready is None or is_ready(_CHECKS_FOR_CALLING_OFF):
                self._progress(count := read_into(buffer[done:]))
                done, self._has_ended = done + count, not count
                if not (fill and is_ready):
                    break
        return done

    def salvage_at(self, buffer: memoryview, offset: int) -> int:
        """Reads what has arrived. If the input can seek, a bad sector is only damage."""
        try:
            return self._read_at(buffer, offset)
        except OSError as error:
            if not (self.can_seek and platform.is_bad_sector(error)):
                raise
            self._read_error = error
        if self._size is None:
            self._source.file.seek(0, os.SEEK_END)
            self._size = int(self._source.file.tell()) - self._origin
        retried = buffer[: max(0, min(_MOST_RETRIED, self._size - offset))]
        count, bad = read_around_bad_sectors(
            lambda part, at: self._read_at(part, at - self._origin), retried, self._origin + offset
        )
        for start, end in bad:
            at = start - self._origin - offset
            retried[at : at + end - start] = _NOT_ZEROS * (end - start)
            self.unreadable_bytes += end - start
        return count

    def raise_if_all_unreadable(self) -> None:
        if self._read_error and not self._has_read_any:
            raise self._read_error

    def _read_at(self, buffer: memoryview, offset: int) -> int:
        is_there, self._position = self._position == offset, None
        self._has_ended = False
        if self.can_seek and not is_there:
            self._source.file.seek(self._origin + offset)
        count = self.read_next(buffer, fill=False)
        self._position, self._was_short = offset + count, count < len(buffer)
        self._has_read_any |= count > 0
        return count
