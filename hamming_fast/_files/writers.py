"""Writers that convert what they are given, and are as dependable as the built-in open's."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable
from threading import RLock, active_count
from typing import TYPE_CHECKING, Any

from .._buffers import byte_view
from .._errors import InputError
from . import platform, unclosed
from .endpoints import Sink, as_path, name_of
from .text_writer import TextWriter as TextWriter
from .thread_locks import holding
from .wrappers import flush_wrappers_of, is_leaving_a_failed_with_block

if TYPE_CHECKING:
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
        unclosed.watch(self)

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

    def publish(self) -> None:
        if self._sink:
            self._convert(self._sink.publish)

    @property
    def can_take_back(self) -> bool:
        return self._owned is not None and platform.can_seek(self._owned)

    def take_back(self, size: int) -> None:
        """Removes the end of the output."""
        if self._owned:
            self._owned.truncate(self._owned.seek(-size, os.SEEK_END))

    def lock(self) -> RLock:
        """Take it through `holding`."""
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
        return holding(self.lock(), self._write_locked, buffer)

    def _write_locked(self, buffer: Buffer) -> int:
        with byte_view(buffer) as data:
            if self.closed:
                raise InputError("write to a closed file")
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
        holding(self.lock(), self._flush_locked)

    def _flush_locked(self) -> None:
        if self.closed:
            raise InputError("flush of a closed file")
        if self._sink and not self._is_inherited:
            self._convert(self.pass_on_what_is_ready)

    def close(self) -> None:
        holding(self.lock(), self._close_locked)

    def _close_locked(self) -> None:
        passing = sys.exc_info()[1]
        if self.closed or not self._sink:
            super().close()
            self._own_up_to_an_interruption(is_told=is_leaving_a_failed_with_block())
        elif passing in (None, self._earlier_exception):
            self._end(None)
        elif self._open_with_blocks:
            # A wrapper may be closing it as an exception passes. Its own block will know.
            sink, self._sink = self._sink, None
            super().close()
            self._sink = sink
        else:
            self._end(type(passing) if passing and is_leaving_a_failed_with_block() else None)

    def _own_up_to_an_interruption(self, *, is_told: bool) -> None:
        """A program that has caught Ctrl-C would think that closing had saved its data."""
        was_interrupted, self._was_interrupted = self._was_interrupted, False
        if was_interrupted and not is_told:
            raise OSError(f"a write to {self.name!r} was interrupted, so its data is lost")

    def _report_an_interruption(self) -> None:
        """Likewise, for a program that never closes the writer."""
        if self._was_interrupted and not self._is_inherited:
            self._was_interrupted = False
            unclosed.report(self, "was not finished: a write was interrupted")

    def __enter__(self) -> Self:
        super().__enter__()
        self._open_with_blocks += 1
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        holding(self.lock(), self._exit_locked, failure)

    def _exit_locked(self, failure: type[BaseException] | None) -> None:
        self._open_with_blocks = 0
        self._end(failure)
        self._own_up_to_an_interruption(is_told=failure is not None)

    def __del__(self) -> None:
        """The base class would hide a failure, and with it the loss of the data."""
        self._report_an_interruption()
        if not (self.closed or self._is_saved):  # late in an exit, no module can be relied on
            self.close()

    def _save(self) -> None:
        self._is_saved = self.finish_for_now()

    def _end(self, failure: type[BaseException] | None) -> None:
        if not self._sink:
            return
        self._take_over_if_orphaned(has_written=self._child_has_written)
        if self._is_inherited:
            self.abandon()
        elif failure and (self._sink.replacement or self.proves_its_end):
            self.abandon()
            # SystemExit, GeneratorExit and a task's cancellation show no traceback.
            if not issubclass(failure, (Exception, KeyboardInterrupt)):
                unclosed.report(self, f"was not finished: {failure.__name__} ended its with block")
        else:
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
        holding(self.lock(), self._save_at_exit_locked, has_crashed)

    def _save_at_exit_locked(self, has_crashed: bool) -> None:
        self._take_over_if_orphaned(has_written=self._child_has_written)
        self._report_an_interruption()
        if not self._sink or self._is_inherited:
            return
        replacement = self._sink.replacement
        if self._open_with_blocks:  # in a daemon thread or a generator
            loss = "is written only if that block ends" if replacement else "may lack its end"
            unclosed.report(self, f"is still in its with block at exit, and {loss}")
            if replacement or self.closed:  # a later exit handler may yet end the block
                return
        if has_crashed and replacement and os.path.exists(replacement.target):
            self.abandon()
            raise RuntimeError("the program failed before closing it, so the old file stays")
        flush_wrappers_of(self)
        self._is_exiting = True
        if replacement:
            self._owned = replacement.file
        self._convert(self._save)
        if replacement:
            sink, self._sink = self._sink, None
            sink.close(keep=True)
            self._owned = io.FileIO(replacement.target, "a")
            self._sink = Sink(self._owned)
        # Only the finalizer can write the rest, and it never runs for what a daemon thread holds.
        if not (self._is_saved or self._open_with_blocks) and active_count() > 1:
            unclosed.report(self, "was not closed, and may lack its end")

    def tell(self) -> int:
        if self.closed:
            raise InputError("I/O operation on closed file")
        return self._position

    def writable(self) -> bool:
        return True
