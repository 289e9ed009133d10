"""The writers of hf.open and hf.open_packed, under threads, fork, exit and wrappers."""

import codecs
import contextlib
import csv
import errno
import gzip
import io
import os
import sys
import threading
from pathlib import Path

import pytest

import hamming_fast as hf

from helpers import cli, needs, needs_native

# As source, since some tests run them in another process.
OPENERS = {
    "packed": "hf.open_packed",
    "raw": "hf.open",
    "raw in blocks": "lambda *a, **k: hf.open(*a, code='opentitan-72-64', **k)",
}


@pytest.fixture(params=OPENERS)
def kind(request, folder):
    return request.param


@pytest.fixture
def opener(kind):
    return eval(OPENERS[kind], {"hf": hf})


@pytest.fixture
def content(opener):
    def read(path="file"):
        with opener(path) as file:
            return file.read()

    return read


@pytest.fixture
def script(kind):
    def run(text):
        prelude = (
            f"import atexit, io, os, sys, threading, hamming_fast as hf\nopener = {OPENERS[kind]}\n"
        )
        return cli(
            "-W", "ignore::DeprecationWarning", "-c", prelude + text, program=[sys.executable]
        )

    return run


@pytest.fixture
def old_file(opener):
    with opener("file", "wb") as file:
        file.write(b"the old file")


@needs_native
@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_threads_lose_no_record(opener, content, mode):
    records = [[f"{thread} {n:04} {'x' * 4999}\n" for n in range(500)] for thread in range(4)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with opener("file", mode) as file:

            def write(own):
                for record in own:
                    file.write(record if mode == "wt" else record.encode())
                    file.flush()

            threads = [threading.Thread(target=write, args=[own]) for own in records]
            [thread.start() for thread in threads]
            [thread.join() for thread in threads]
    finally:
        sys.setswitchinterval(interval)
    text = content().decode().replace(os.linesep, "\n")
    assert sorted(text.splitlines(True)) == [r for own in records for r in own]


def test_a_write_from_inside_a_write_is_refused(opener):
    class Meddling(io.BytesIO):
        def write(self, data):
            return file.write(b"more")

    file = opener(Meddling(), "wb")
    with pytest.raises(RuntimeError, match="reentrant"):
        file.write(bytes(64))
        file.close()


def test_name_and_mode(opener):
    for mode, said in (("x", "xb"), ("ab", "ab"), ("wt", "wt"), ("r", "rb"), ("rt", "rt")):
        with opener(Path("file"), mode) as file:
            assert (file.name, file.mode) == ("file", said)
    with open("other", "wb") as plain, opener(plain, "wb") as file:
        assert file.name == "other"


@pytest.mark.parametrize(
    "wrap",
    [io.TextIOWrapper, io.BufferedWriter, lambda file: gzip.GzipFile(fileobj=file, mode="wb")],
)
def test_an_exception_through_a_wrapper_keeps_the_old_file(opener, content, old_file, wrap):
    with pytest.raises(KeyError), opener("file", "wb") as binary, wrap(binary):
        binary.write(b"half")
        raise KeyError
    assert (content(), os.listdir()) == (b"the old file", ["file"])


def test_so_does_one_through_a_wrapper_that_has_the_only_with(opener, content, old_file):
    with pytest.raises(KeyError), io.TextIOWrapper(opener("file", "wb"), newline="") as text:
        csv.writer(text).writerow(["half"])
        raise KeyError
    assert content() == b"the old file"


def test_an_exception_that_is_handled_loses_nothing(opener, content, old_file):
    with opener("file", "wb") as binary:
        with pytest.raises(KeyError), io.TextIOWrapper(binary) as text:
            text.write("first")
            raise KeyError
        assert binary.closed
    assert content() == b"first"
    file = opener("file", "wb")
    try:
        raise KeyError
    except KeyError:
        file.write(b"second")
        file.close()
        assert content() == b"second"
        with io.TextIOWrapper(opener("file", "wb")) as text:
            text.write("third")
    assert content() == b"third"


def test_closing_inside_the_block_writes_at_once(opener, content):
    with opener("file", "wb") as file:
        file.write(b"data")
        file.close()
        assert content() == b"data"


UNCLOSED = {
    "a global": "log = opener('file', MODE); log.write(b'a line')",
    "in a cycle": "def f(): pass\nlog = opener('file', MODE); log.write(b'a line')",
    "text": "def f(): pass\nlog = opener('file', MODE[0] + 't'); log.write('a line')",
    "wrapped": "def f(): pass\nlog = io.TextIOWrapper(opener('file', MODE)); log.write('a line')",
    "dropped": "opener('file', MODE).write(b'a line')",
    "a later exit handler": "atexit.register(lambda: log.write(b'line'))\n"
    "log = opener('file', MODE); log.write(b'a ')",
    "held by a daemon thread": "log = opener('file', MODE); log.write(b'a line')\n"
    "threading.Thread(target=lambda _: threading.Event().wait(), args=[log], daemon=True).start()",
    "finalized last of all": "sys.excepthook = lambda *_: log\n"
    "log = opener('file', MODE); log.write(b'a line')",
}


@pytest.mark.parametrize("mode", ["wb", "ab"])
@pytest.mark.parametrize("how", UNCLOSED)
def test_a_writer_that_is_never_closed_keeps_its_data(script, content, how, mode):
    result = script(f"MODE = {mode!r}\n{UNCLOSED[how]}")
    assert (result.stderr, content(), os.listdir()) == (b"", b"a line", ["file"])


def test_a_program_that_fails_does_not_replace_a_file_with_half_of_one(script, content, old_file):
    result = script(
        "sys.excepthook = lambda *_: None\n"
        "files = [opener(name, 'wb') for name in ('file', 'new')]\n"
        "[file.write(b'half') for file in files]; 1 / 0"
    )
    assert b"the old file stays" in result.stderr
    assert (content(), content("new")) == (b"the old file", b"half")


def test_a_failure_in_a_finalizer_is_reported(opener, monkeypatch):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left")

    seen = []
    monkeypatch.setattr(sys, "unraisablehook", lambda report: seen.append(report.exc_value.errno))
    opener(Full(), "wb").write(b"data")
    assert seen == [errno.ENOSPC]


@pytest.mark.parametrize("mode", ["wb", "ab", "wt"])
@pytest.mark.parametrize("block", ["file = OPEN\nif True:", "with OPEN as file:"])
@needs("fork")
def test_a_forked_child_that_exits_leaves_the_file_to_its_parent(script, content, mode, block):
    prefix = "" if mode == "wt" else "b"
    result = script(
        block.replace("OPEN", f"opener('file', {mode!r})")
        + f"""
    file.write({prefix}'before, ')
    if not os.fork(): sys.exit()
    os.wait()
    assert not os.path.exists('file') or not os.path.getsize('file')
    file.write({prefix}'after')
file.close()"""
    )
    assert (result.stderr, content()) == (b"", b"before, after")


@needs("fork")
def test_a_child_writes_only_where_that_is_safe(script, content, kind):
    result = script("""
with opener('file', 'ab') as file:
    file.write(b'parent, '); file.flush()
    if not os.fork():
        try: file.write(b'child, '); file.flush()
        except OSError as error: print(error, flush=True)
        os._exit(0)
    os.wait()
    file.write(b'parent')""")
    if kind == "raw":
        assert (result.stdout, content()) == (b"", b"parent, child, parent")
    else:
        assert b"only the parent can write" in result.stdout and content() == b"parent, parent"


@needs("fork")
def test_a_fork_in_the_middle_of_a_write_does_not_hang_the_child(script):
    result = script("""
inside, done = threading.Event(), threading.Event()
class Slow(io.BytesIO):
    def write(self, data): inside.set(); done.wait(); return len(data)
file = opener(Slow(), 'wb'); file.write(bytes(64))
threading.Thread(target=file.close).start(); inside.wait()
if not os.fork(): sys.exit(7)
print(os.waitstatus_to_exitcode(os.wait()[1])); done.set()""")
    assert (result.stdout, result.stderr) == (b"7\n", b"")


@needs("fork")
def test_a_child_that_writes_and_closes_does_not_commit_for_its_parent(folder):
    program = """import os, sys, hamming_fast as hf
with hf.open('file', 'wb') as file:
    file.write(b'parent, ')
    if not os.fork(): file.write(b'child, '); sys.exit()
    os.wait()
    assert not os.path.exists('file')"""
    assert cli("-c", program, program=[sys.executable]).stderr == b""
    assert hf.decode(Path("file").read_bytes()).data == b"child, parent, "


@pytest.mark.parametrize(
    "wrapped",
    [contextlib.closing, codecs.getwriter("latin-1"), lambda file: gzip.open(file, "wb")],  # noqa: SIM115
)
def test_a_failure_inside_the_librarys_wrappers_keeps_the_old_file(
    opener, content, old_file, wrapped
):
    with pytest.raises(KeyError), contextlib.ExitStack() as stack:
        stack.enter_context(wrapped(opener("file", "wb")))
        raise KeyError
    assert content() == b"the old file"


def test_an_unclosed_gzip_is_finished_at_exit(script, content):
    """From Python 3.14 gzip's own finalizer fails, loudly, so only its header arrives."""
    script(
        "import gzip, multiprocessing; os.dup2(1, 2)\n"
        "g = gzip.open(opener('file', 'wb'), 'wb'); g.write(b'x')"
    )
    assert content().startswith(b"\x1f\x8b")
    if sys.version_info < (3, 14):
        assert gzip.decompress(content()) == b"x"


@needs("fork")
def test_a_worker_of_multiprocessing_finishes_its_writers(script, content):
    result = script("""import multiprocessing
def work():
    global file
    file = opener('file', 'wt'); file.write('record')
worker = multiprocessing.get_context('fork').Process(target=work); worker.start(); worker.join()""")
    assert (result.stderr, content()) == (b"", b"record")


def test_closing_after_ctrl_c_says_that_the_data_is_lost(opener, content, old_file):
    def interrupt(data):
        raise KeyboardInterrupt

    file = opener("file", "wb")
    file.take = interrupt
    with contextlib.suppress(KeyboardInterrupt):
        file.write(b"data")
    with pytest.raises(OSError, match="interrupted"):
        file.close()
    assert content() == b"the old file"


DAEMON = """
written = threading.Event()
def logger():
    with opener('file', MODE) as log:
        log.write(b'a line'); log.flush(); written.set(); stop.wait()
thread = threading.Thread(target=logger, daemon=True); thread.start(); written.wait()"""


@pytest.mark.parametrize(("mode", "left"), [("ab", b"a line"), ("wb", b"the old file")])
def test_a_with_block_that_never_ends_is_reported(script, content, old_file, mode, left):
    if mode == "ab":
        os.remove("file")
    result = script(f"MODE, stop = {mode!r}, threading.Event(){DAEMON}")
    assert b"still in its with block" in result.stderr
    assert content() == left


@pytest.mark.parametrize("mode", ["ab", "wb"])
def test_a_later_exit_handler_can_still_end_the_block(script, content, mode):
    handler = "atexit.register(lambda: (stop.set(), thread.join()))"
    script(f"{handler}\nMODE, stop = {mode!r}, threading.Event(){DAEMON}")
    assert content() == b"a line"


QUIET_ENDS = {
    "SystemExit": "with opener('file', 'wb') as log: log.write(b'half'); sys.exit()",
    "GeneratorExit": "def steps():\n with opener('file', 'wt') as log: yield log.write('half')\n"
    "next(steps())",
    "interrupted": "def interrupt(data): raise KeyboardInterrupt\n"
    "log = opener('file', 'wb'); log.take = interrupt\n"
    "try: log.write(b'half')\nexcept KeyboardInterrupt: pass",
}


@pytest.mark.parametrize("cause", QUIET_ENDS)
def test_data_that_is_dropped_with_no_traceback_is_reported(script, content, old_file, cause):
    (line,) = script(QUIET_ENDS[cause]).stderr.decode().splitlines()
    assert "'file' was not finished" in line and cause in line
    assert content() == b"the old file"


def test_a_short_block_that_a_daemon_thread_may_keep_is_reported():
    program = """import sys, threading, hamming_fast as hf
log = hf.open(sys.stdout.buffer, 'wb', code='opentitan-72-64'); log.write(b'abc')
threading.Thread(target=lambda _: threading.Event().wait(), args=[log], daemon=True).start()"""
    assert b"may lack its end" in cli("-c", program, program=[sys.executable]).stderr
