"""The command line without the cost of a process, and faults at its writes."""

import errno
import gc
import io
import json
import os
import posixpath
import signal
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import NamedTuple

from hamming_fast._files import platform
from hamming_fast.cli import main

from helpers import with_slashes

# Every call that changes anything on the disk.
WRITES = [
    (os, name) for name in ("fsync", "link", "replace", "rename", "unlink", "ftruncate", "mkdir")
]
WRITES += [(platform, "write_at"), (platform, "set_times")]


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def files(self):
        return {posixpath.normpath(file["path"]): file for file in json.loads(self.out)["files"]}

    @property
    def statuses(self):
        return {path: file["status"] for path, file in self.files.items()}


@contextmanager
def replaced(owner, name, value):
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    # A real run has its process to itself.
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        replaced(signal, "signal", lambda *_: None),
        replaced(gc, "freeze", lambda: None),
        replaced(gc, "set_threshold", lambda count: None),
    ):
        status = main(list(map(str, arguments)))
    assert "Traceback" not in err.getvalue(), err.getvalue()
    return Result(status, with_slashes(out.getvalue()), with_slashes(err.getvalue()))


class Crash(BaseException):
    """After it, every write fails too, so that no clean-up can hide what a kill would leave."""


def run_with_fault(kind, step, *arguments):
    """Fails the write with this number, half way if it has data. False if it never came to that."""
    left = step

    def faulty(name, call):
        def write(*given, **options):
            nonlocal left
            left -= 1
            if left == -1 and name == "write_at":
                call(given[0], given[1][: len(given[1]) // 2], given[2])
            if left < 0 and kind == "crash":
                raise Crash
            if left == -1 or (left < 0 and kind == "full disk" and name == "write_at"):
                raise OSError(errno.EIO if kind == "error" else errno.ENOSPC, kind)
            return call(*given, **options)

        return write

    with ExitStack() as stack:
        for owner, name in WRITES:
            stack.enter_context(replaced(owner, name, faulty(name, getattr(owner, name))))
        with suppress(Crash):
            run(*arguments)
    return left < 0
