"""Writers that convert what they are given, and are as dependable as the built-in open's."""

from __future__ import annotations

import atexit
import codecs
import gc
import io
import os
import sys
import weakref
from collections.abc import Callable
from opcode import opmap
from threading import RLock
from typing import TYPE_CHECKING, Any

from .._buffers import byte_view
from . import platform
from .endpoints import Sink, as_path, name_of

if TYPE_CHECKING:
    from types import FrameType
    from typing import BinaryIO

    from typing_extensions import Self

    from .._buffers import Buffer
    from .endpoints import File

    class _BinaryFile(io.BufferedIOBase, BinaryIO):
        """So that a writer passes for a BinaryIO, as the built-in open's does."""

        name: Any
        mode: str
else:
    _BinaryFile = io.BufferedIOBase

_open_writers: weakref.WeakSet[SinkWriter] = weakref.WeakSet()
_watched_workers: set[int] = set()
_WRAPPERS = {__name__, "contextlib", "codecs", "gzip", "bz2", "lzma", "tarfile", "zipfile"}


class SinkWriter(_BinaryFile):
    """A subclass converts data in take() and finish(), and hands the result to pass_on()."""

    # Whether output from a forked child can be mixed with its parent's.
    lets_children_write = False
    # Whether, after a failure, finishing would make what there is pass for the whole.
    proves_its_end = False

    _sink: Sink | None = None  # close runs even if opening failed
    _owned: io.FileIO | None = None
    _is_exiting = _is_saved = _was_interrupted = _child_has_written = False

    def __init__(self, file: File, kind: str) -> None:
        self._lock, self._is_busy = RLock(), False
        self._owner = self._lock_owner = os.getpid()
        self._open_with_blocks = 0
        self._earlier_exception = sys.exc_info()[1]
        self.name, self.mode = name_of(file), f"{kind}b"
        self._position = self.appends_at = 0
        if kind != "w" and (path := as_path(file)) is not None:
            file = self._owned = io.FileIO(path, kind)
        if kind == "a" and isinstance(file, io.IOBase) and platform.can_seek(file):
            self.appends_at = file.seek(0, os.SEEK_END)
        self._sink = Sink(file)
        _open_writers.add(self)
        _watch_for_a_workers_exit()

    def take(self, data: memoryview) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        raise NotImplementedError

    def pass_on_what_is_ready(self) -> None:
        """For flush. More data may follow."""

    def write_for_a_child(self, data: memoryview) -> None:
        """Writes a forked child's data at once, without the data that the parent still holds."""
        raise NotImplementedError

    def finish_for_now(self) -> bool:
        """For the end of the program: makes the output whole, in a way that allows more data.

        False if it cannot.
        """
        raise NotImplementedError

    def free_buffers(self) -> None:
        """Called when the output has been finished or given up."""

    def pass_on(self, output: bytes | memoryview) -> None:
        if self._sink:
            self._sink.write(output)

    @property
    def can_take_back(self) -> bool:
        return self._owned is not None and platform.can_seek(self._owned)

    def take_back(self, size: int) -> None:
        """Removes the end of the output."""
        if self._owned:
            self._owned.truncate(self._owned.seek(-size, os.SEEK_END))

    def lock(self) -> RLock:
        if self._lock_owner != (process := os.getpid()):  # its holder may not exist in a child
            self._lock, self._is_busy, self._lock_owner = RLock(), False, process
        return self._lock

    @property
    def _is_inherited(self) -> bool:
        return self._owner != self._lock_owner

    def _convert(self, step: Callable[..., None], *arguments: object) -> None:
        """The lock is held."""
        if self._is_busy:
            raise RuntimeError(f"reentrant call inside the writer of {self.name!r}")
        self._is_busy = True
        try:
            step(*arguments)
        except BaseException as error:
            self._was_interrupted = not isinstance(error, Exception)
            self.abandon()  # the output may have a gap now, so a later close must not commit it
            raise
        finally:
            self._is_busy = False

    def write(self, buffer: Buffer) -> int:
        with self.lock(), byte_view(buffer) as data:
            if self.closed:
                raise ValueError("write to a closed file")
            if self._is_inherited and not self.lets_children_write:
                raise io.UnsupportedOperation(
                    f"{self.name!r} was opened before a fork, and only the parent can write to it; "
                    "open a file in each process"
                )
            self._take_over_if_orphaned(has_written=True)
            if self._is_inherited:
                self._child_has_written = True
                self._convert(self.write_for_a_child, data)
                return len(data)
            self._convert(self.take, data)
            if self._is_exiting:
                self._convert(self._save)
            self._position += len(data)
            return len(data)

    def _take_over_if_orphaned(self, *, has_written: bool) -> None:
        """Makes a child the file's owner if its parent left without closing it, as for a daemon."""
        if self._is_inherited and has_written and not platform.is_running(self._owner):
            self._owner = self._lock_owner

    def flush(self) -> None:
        with self.lock():
            if self._sink and not self._is_inherited:
                self._convert(self.pass_on_what_is_ready)

    def close(self) -> None:
        with self.lock():
            if self.closed or not self._sink:
                super().close()
                if not _is_leaving_a_failed_with_block(sys._getframe().f_back):
                    self._own_up_to_an_interruption()
            elif sys.exc_info()[1] in (None, self._earlier_exception):
                self._end(has_failed=False)
            elif self._open_with_blocks:
                # A wrapper may be closing it as an exception passes. Its own block will know.
                sink, self._sink = self._sink, None
                super().close()
                self._sink = sink
            else:
                is_unwinding = _is_leaving_a_failed_with_block(sys._getframe().f_back)
                self._end(has_failed=is_unwinding)

    def _own_up_to_an_interruption(self) -> None:
        """A program that has caught Ctrl-C would think that closing had saved its data."""
        if self._was_interrupted:
            self._was_interrupted = False
            raise OSError(f"a write to {self.name!r} was interrupted, so its data is lost")

    def __enter__(self) -> Self:
        super().__enter__()
        self._open_with_blocks += 1
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self.lock():
            self._open_with_blocks = 0
            self._end(has_failed=failure is not None)
            if failure is None:
                self._own_up_to_an_interruption()

    def __del__(self) -> None:
        """The base class would hide a failure, and with it the loss of the data."""
        if not (self.closed or self._is_saved):  # late in an exit, no module can be relied on
            self.close()

    def _save(self) -> None:
        self._is_saved = self.finish_for_now()

    def _end(self, *, has_failed: bool) -> None:
        if not self._sink:
            return
        self._take_over_if_orphaned(has_written=self._child_has_written)
        if self._is_inherited or (has_failed and (self._sink.replacement or self.proves_its_end)):
            self.abandon()
            return
        self._convert(self.finish)
        self._release(keep=True)

    def abandon(self) -> None:
        self._release(keep=False)

    def _release(self, *, keep: bool) -> None:
        sink, self._sink, self._earlier_exception = self._sink, None, None
        try:
            if sink and self._is_inherited:
                sink.let_go()
            elif sink:
                sink.close(keep=keep)
        finally:
            self.free_buffers()
            if self._owned:
                self._owned.close()
            super().close()

    def save_at_exit(self, has_crashed: bool) -> None:
        """Python may never finalize a writer, or do so too late. Later writes are saved at once."""
        with self.lock():
            self._take_over_if_orphaned(has_written=self._child_has_written)
            if not self._sink or self._is_inherited or self._open_with_blocks:
                return
            replacement = self._sink.replacement
            if has_crashed and replacement and os.path.exists(replacement.target):
                self.abandon()
                raise RuntimeError("the program failed before closing it, so the old file stays")
            _flush_wrappers_of(self)
            self._is_exiting = True
            if replacement:
                self._owned = replacement.file
            self._convert(self._save)
            if replacement:
                sink, self._sink = self._sink, None
                sink.close(keep=True)
                self._owned = io.FileIO(replacement.target, "a")
                self._sink = Sink(self._owned)

    def tell(self) -> int:
        return self._position

    def writable(self) -> bool:
        return True


def _flush_wrappers_of(file: object) -> None:
    for wrapper in gc.get_referrers(file):
        if isinstance(wrapper, (io.TextIOWrapper, io.BufferedWriter)):
            _flush_wrappers_of(wrapper)
            wrapper.flush()


def _is_leaving_a_failed_with_block(caller: FrameType | None) -> bool:
    """True of `with io.TextIOWrapper(writer):`, which passes the exception on in no other way.

    It looks through the standard library's wrappers. A program's own may mean to keep the data.
    """
    while caller:
        if caller.f_code.co_code[caller.f_lasti] == opmap.get("WITH_EXCEPT_START"):
            return True
        if caller.f_globals.get("__name__") not in _WRAPPERS:
            return False
        caller = caller.f_back
    return False


def _watch_for_a_workers_exit() -> None:
    """Arranges to finish open writers when a worker process ends.

    Before Python 3.13, the workers of multiprocessing end without running atexit.
    """
    util: Any = sys.modules.get("multiprocessing.util")
    if util and util.process.parent_process() and os.getpid() not in _watched_workers:
        _watched_workers.add(os.getpid())
        util.Finalize(None, _save_open_writers, exitpriority=0)


@atexit.register
def _save_open_writers() -> None:
    has_crashed = hasattr(sys, "last_value") and not hasattr(sys, "ps1")
    has_crashed |= isinstance(sys.exc_info()[1], Exception)  # in a worker
    for writer in list(_open_writers):
        try:
            writer.save_at_exit(has_crashed)
        except Exception as error:
            print(f"hamming_fast: {writer.name!r} was not written: {error}", file=sys.stderr)


class TextWriter(io.TextIOWrapper):
    """Encodes by itself. On a stream that cannot seek, its base class leaves out UTF-16's byte
    order mark and repeats others on appending; and it drops a character that a codec holds back."""

    _encoder: codecs.IncrementalEncoder | None = None

    def __init__(self, binary: Any, encoding: str, errors: str | None, newline: str | None) -> None:
        self._binary, self._newline = binary, newline
        super().__init__(binary, encoding, errors, newline)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        line_end = os.linesep if self._newline is None else self._newline or "\n"
        with self._binary.lock():  # the encoder has a state, such as whether the mark is written
            if self._encoder is None:
                self._encoder = codecs.getincrementalencoder(self.encoding)(self.errors or "strict")
                if self._binary.appends_at or self._binary.tell():
                    self._encoder.setstate(0)
            self._binary.write(self._encoder.encode(text.replace("\n", line_end)))
        if self.line_buffering:
            self.flush()
        return len(text)

    def _end_encoding(self) -> None:
        encoder, self._encoder = self._encoder, None
        if encoder and not self._binary.closed and (rest := encoder.encode("", final=True)):
            self._binary.write(rest)

    def reconfigure(self, **options: Any) -> None:
        self._end_encoding()
        super().reconfigure(**options)
        self._newline = options.get("newline", self._newline)

    def close(self) -> None:
        try:
            self._end_encoding()
        finally:
            super().close()

    def __enter__(self) -> Self:
        self._binary.__enter__()
        return self

    def __exit__(self, *details: Any) -> None:
        try:
            self._end_encoding()
        finally:
            self._binary.__exit__(*details)
