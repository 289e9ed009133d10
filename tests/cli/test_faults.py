"""Full disks, signals and kills in the middle of real processes."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import hamming_fast as hf

from damage import Protected, content_of, with_noise, with_runs
from helpers import (
    WINDOWS,
    after,
    assert_refused,
    cli,
    flipped,
    needs,
    needs_signals,
    start,
    systematic,
)

NO_UNNAMED_FILES = (
    "from hamming_fast._files import platform; platform.create_unnamed = lambda *a: None"
)
KILL, HANG_UP = 9, 1  # Windows has no names for these
# Before each call that changes anything on the disk. os.kill is Windows' TerminateProcess too.
SIGNAL_AT_STEP = """
import os, signal
from hamming_fast._files import platform
left = [{step}]
def counted(call):
    def run(*arguments, **options):
        left[0] -= 1
        if left[0] == -1:
            os.kill(os.getpid(), 9) if {signal} == 9 else signal.raise_signal({signal})
        return call(*arguments, **options)
    return run
for name in "fsync link replace unlink ftruncate".split():
    setattr(os, name, counted(getattr(os, name)))
platform.write_at, platform.set_times = counted(platform.write_at), counted(platform.set_times)
"""
needs_a_size_limit = needs("limit on the size of a process's files")


def size_limit(size):
    """Writes past it fail part way, as on a full disk."""
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def status_after(number):
    if not WINDOWS:
        return -number
    return number if number == KILL else 128 + number


def each_stopping_point(arguments, number):
    """Runs the command again and again, signalled one step later each time, until it finishes."""
    for step in range(100):
        result = cli(
            *arguments, program=after(SIGNAL_AT_STEP.format(step=step, signal=int(number)))
        )
        if result.returncode == 0:
            assert step > 3
            return
        assert result.returncode == status_after(number)
        yield
    raise AssertionError("it never finished")


@pytest.mark.parametrize("prelude", ["", NO_UNNAMED_FILES])
@pytest.mark.parametrize("size", [5000, 9 << 20])
@needs_a_size_limit
def test_a_full_disk_leaves_the_old_output(folder, prelude, size):
    Path("in").write_bytes(bytes(size))
    Path("out").write_bytes(b"old")
    assert_refused(
        cli("encode", "in", "out", program=after(prelude), preexec_fn=size_limit(size)), "out:"
    )
    assert (sorted(os.listdir()), Path("out").read_bytes()) == (["in", "out"], b"old")


@pytest.mark.parametrize(
    ("number", "prelude"),
    [
        (signal.SIGINT, NO_UNNAMED_FILES),
        (signal.SIGTERM, NO_UNNAMED_FILES),
        (HANG_UP, NO_UNNAMED_FILES),
        (signal.SIGTERM, ""),
        (KILL, ""),
    ],
)
@needs_signals
def test_a_signal_leaves_the_old_output(folder, number, prelude):
    Path("out").write_bytes(b"old")
    with start("encode", "-o", "out", program=after(prelude)) as process:
        process.stdin.write(bytes(1 << 20))  # more than a pipe holds, so it is at work
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (-number, b"")
    assert (os.listdir(), Path("out").read_bytes()) == (["out"], b"old")


@pytest.mark.parametrize("number", [signal.SIGINT, HANG_UP])
@needs_signals
def test_an_ignored_signal_stays_ignored(folder, number):
    data = content_of(1 << 20)
    with start(
        "encode", "-o", "out", preexec_fn=lambda: signal.signal(number, signal.SIG_IGN)
    ) as process:
        process.stdin.write(data)
        process.send_signal(number)
    assert (process.returncode, Path("out").read_bytes()) == (0, systematic(data))


@needs_signals
def test_interrupted_reads_and_writes_carry_on():
    ticking = (
        "import signal, atexit; signal.signal(signal.SIGALRM, lambda *a: None); "
        "signal.setitimer(0, 0.0005, 0.0005); atexit.register(signal.setitimer, 0, 0)"
    )
    data = content_of(8 << 20)
    assert cli("encode", data=data, program=after(ticking)).stdout == systematic(data)


@needs("non-blocking pipes")
def test_a_non_blocking_output_loses_nothing():
    data = content_of(2 << 20)
    assert cli(
        "encode", data=data, program=after("import os; os.set_blocking(1, False)")
    ).stdout == systematic(data)


@needs_a_size_limit
def test_a_full_disk_keeps_the_old_repair_file(folder):
    protected = Protected(folder, content_of(1 << 20))
    assert_refused(cli("protect", "--force", "file", preexec_fn=size_limit(50000)), "file.ham:")
    protected.assert_restored()
    assert sorted(os.listdir()) == ["file", "file.ham"]


@needs_a_size_limit
def test_a_failed_write_in_a_repair_can_be_run_again(folder):
    protected = Protected(folder, content_of(1 << 20))
    protected.rot(flipped(protected.content, 5, 8_000_000))
    assert_refused(cli("repair", "file", preexec_fn=size_limit(50000)), "file:")
    assert hf.repair("file").status == "repaired"
    protected.assert_restored()


def test_protect_killed_at_any_step(folder):
    protected = Protected(folder, content_of(100000))
    for _ in each_stopping_point(["protect", "--force", "file"], KILL):
        protected.assert_restored()


@pytest.mark.parametrize("number", [KILL, signal.SIGTERM])
def test_repair_stopped_at_any_step_is_no_worse_and_can_be_run_again(folder, number):
    protected, rng = Protected(folder, content_of(300000)), np.random.default_rng(1)
    damaged = flipped(with_runs(protected.content, [100000], 9000, rng), 5, 2_000_000)[:-3000]
    ham = with_noise(protected.ham, 1e-5, rng)
    protected.rot(damaged, ham)
    for _ in each_stopping_point(["repair", "file"], number):
        now = np.frombuffer(protected.path.read_bytes(), "u1")
        right, before = (
            np.frombuffer(c.ljust(300000), "u1")[: len(now)] for c in (protected.content, damaged)
        )
        assert ((now == right) | (now == before)).all()
        assert hf.verify("file").status in ("repairable", "intact")
        assert hf.repair("file").ok
        protected.assert_restored()
        protected.rot(damaged, ham)
    protected.assert_restored()


@pytest.mark.parametrize("edited_byte", [200000, 299999])
def test_an_edit_after_a_killed_repair_is_not_undone(folder, edited_byte):
    protected = Protected(folder, content_of(300000))
    protected.rot(flipped(protected.content, 5, 8 * 299990))
    for _ in each_stopping_point(["repair", "file"], KILL):
        if protected.path.read_bytes()[0] == protected.content[0]:
            break
        for record in folder.glob("*.undo*"):
            record.unlink()
    with pytest.raises(hf.ProtectionError, match="To finish it: `hamming-fast repair file`"):
        hf.protect("file")
    protected.path.write_bytes(edited := flipped(protected.path.read_bytes(), 8 * edited_byte))
    assert hf.repair("file").status == "modified"
    assert protected.path.read_bytes() == edited
    with pytest.raises(hf.ProtectionError, match="interrupted repair"):
        hf.protect("file")
    assert hf.protect("file", force=True).status == "protected"
    assert not os.path.exists("file.ham.journal")


@pytest.mark.parametrize("arguments", [["pack", "-m", "a"], ["pack", "a", "b"]])
@pytest.mark.parametrize("bug", ["int('x')", "[][0]"])
def test_a_bug_is_not_shown_as_the_users_mistake_or_as_damage(folder, arguments, bug):
    (folder / "a").write_bytes(b"data")
    prelude = f"import hamming_fast.cli.pack as pack; pack.open_source = lambda name: {bug}"
    result = subprocess.run([*after(prelude), *arguments], capture_output=True, text=True)
    assert result.returncode == 2 and "Traceback" in result.stderr
    assert "a bug in hamming-fast" in result.stderr.splitlines()[-1]
