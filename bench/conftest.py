"""Every figure is a race: ours against a peer or a limit, taking turns in one run."""

import compileall
import os
import shutil
import tempfile
from pathlib import Path

import pytest

import hamming_fast as hf

from erasure_peers import IsaL
from release import load_release
from results import Result, draw_picture, print_table
from workloads import seconds

RESULTS = []


def pytest_addoption(parser):
    parser.addoption("--chart", metavar="FILE", help="where to draw the results of test_picture.py")


def pytest_sessionstart():
    # An installed package has its bytecode, so start-up is timed with it.
    compileall.compile_dir(Path(hf.__file__).parent, quiet=1)


def pytest_terminal_summary(terminalreporter, config):
    print_table(RESULTS, terminalreporter.write_line, everything=config.option.verbose > 0)
    if path := config.getoption("--chart"):
        terminalreporter.write_line(f"\n{draw_picture(RESULTS, path)}")


@pytest.fixture(scope="session")
def released():
    """The last release, as a package of its own."""
    return load_release() or pytest.skip("needs the git history")


@pytest.fixture
def one_thread(monkeypatch):
    monkeypatch.setenv("HAMMING_FAST_THREADS", "1")


@pytest.fixture(scope="session")
def isal(tmp_path_factory):
    return IsaL(tmp_path_factory.mktemp("isal"))


@pytest.fixture
def race(benchmark):
    """Records the best time of `ours` against that of each rival: {name: (work, target ratio)}.

    A rival whose work is a number is a fixed limit, in seconds. `prepare` runs before every call.
    Of the results that are `among` one group, the table shows the worst and the median.
    """

    def run(label, ours, rivals, *, size=None, rounds=5, prepare=None, among=None):
        best = {
            name: float("inf") if callable(work) else work for name, (work, _) in rivals.items()
        }

        def rivals_turn():
            for name, (work, _) in rivals.items():
                if callable(work):
                    (prepare or work)()
                    best[name] = min(best[name], seconds(work))
            (prepare or ours)()  # with nothing to prepare, everyone gets a warm-up call

        benchmark.pedantic(ours, setup=rivals_turn, rounds=rounds)
        benchmark.extra_info.update(best)
        for name, (_, target) in rivals.items():
            RESULTS.append(
                Result(
                    label,
                    size,
                    benchmark.stats.stats.min,
                    name,
                    best[name],
                    target,
                    among and f"{among}, against {name}" if len(rivals) > 1 else among,
                )
            )

    return run


@pytest.fixture
def note():
    """Records a row that is not a race: the work, our result, a rival's, and the target."""
    return lambda label, ours, theirs="", target="": RESULTS.append(
        [label, ours, theirs, "", target]
    )


@pytest.fixture
def note_memory(note):
    return lambda label, mib, limit: note(
        label, f"{mib:.0f} MiB", target=f"under {limit} MiB{' MISSED' * (mib >= limit)}"
    )


@pytest.fixture
def tmpfs(monkeypatch):
    if not os.path.isdir("/dev/shm"):
        pytest.skip("needs a tmpfs at /dev/shm")
    folder = Path(tempfile.mkdtemp(dir="/dev/shm"))
    monkeypatch.chdir(folder)
    yield folder
    shutil.rmtree(folder)
