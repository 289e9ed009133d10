"""Chooses the tests for a slow system, such as wine, after Linux has run them all.

Every test function runs. One that the system can affect runs all of its cases, and any other
a sample of them, which depends only on their names.
"""

from collections import defaultdict
from zlib import crc32

ONE_IN = 10

# These use threads, pipes or other processes, mostly without a folder of their own.
SYSTEM_BOUND = (
    "tests/systems/",
    "tests/files/",
    "tests/cli/",
    "tests/streams/test_file",
    "tests/packed/test_use.py",
    "tests/packed/test_live.py",
    "tests/packed/test_arrivals.py",
    "tests/backends/test_selection.py",
    "tests/test_parallel.py",
)
# These have files, but their cases differ only in the bytes or in what is decided about them.
ALIKE_TO_THE_SYSTEM = (
    "tests/codes/",
    "tests/hardware/",
    "tests/protection/test_accidents.py::test_each_piece_of_advice",
    "tests/protection/test_accidents.py::test_a_dry_run",
    "tests/protection/test_accidents.py::test_protect_never",
    "tests/protection/test_shifts.py",
    "tests/protection/test_strength.py",
    "tests/protection/test_format.py",
)


def system_can_affect(item):
    if item.nodeid.startswith(ALIKE_TO_THE_SYSTEM):
        return False
    return "tmp_path" in item.fixturenames or item.nodeid.startswith(SYSTEM_BOUND)


def chosen(items):
    """Those of pytest's items that should run, in their order."""
    cases = defaultdict(list)
    for item in items:
        if not system_can_affect(item):
            cases[item.nodeid.partition("[")[0]].append(item.nodeid)
    left_out = set()
    for names in cases.values():
        names.sort(key=lambda name: crc32(name.encode()))
        left_out.update(names[-(-len(names) // ONE_IN) :])
    return [item for item in items if item.nodeid not in left_out]
