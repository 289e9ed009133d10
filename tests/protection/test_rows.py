"""Something that can happen on a real disk leads to each row of rules.py."""

import os
import shutil
from itertools import count, product
from pathlib import Path

import pytest
from accidents import ACCIDENTS, both, deleted, edit, garbage, moved, rotten, wrecked

from hamming_fast._protection import rules, workflow
from hamming_fast._protection.archive.tree import Tree
from hamming_fast._protection.errors import ProtectionError

from damage import content_of
from folders import STORAGES, fill, protect, rot, write
from helpers import flipped, needs_native
from in_process import replaced, run, run_with_fault

COMMANDS = [
    line.split()
    for line in [
        *("verify d", "verify d/new", "protect d", "protect d/0", "protect --force d"),
        *("protect --prune d", "protect --prune --exclude 7 d", "protect --redundancy 25 d"),
        *("protect --force d/7", "repair --force --dry-run d"),
        *("repair d", "repair d/7", "repair --force d"),
    ]
]


def lost(name, size=50):
    def happen():
        write(f"d/{name}", content_of(size, 98))
        write("d/.git/config", b"")
        protect("d")
        os.unlink(f"d/{name}")

    return happen


def at_100_percent(happen):
    return both(lambda: protect("--redundancy", "100", "d"), happen)


def too_much_lost():
    for number in range(8, 30):
        os.unlink(f"d/{number}")


def in_mid_repair():
    rot("d/7", lambda content: flipped(content, 9, 150000))
    shutil.copytree("d", "before")
    for step in count():
        assert run_with_fault("crash", step, "repair", "d")
        if "interrupted" in run("verify", "d").out:
            return
        shutil.rmtree("d")
        shutil.copytree("before", "d")


def a_little_beyond_repair():
    write("d/7", content_of(1 << 20, 7), 10**18)
    protect("--force", "d/7")
    rot("d/7", lambda content: content_of(132000, 99) + content[132000:])


def unmounted():
    write("d/usb/file", b"on another disk")
    with replaced(Tree, "is_mount_point", lambda _, name: name == "usb"):
        protect("d")
    os.unlink("d/usb/file")


def copy_that_lacks(happen):
    def copy():
        shutil.rmtree("d/.hamming", ignore_errors=True)
        os.rename("d", "original")
        protect("--archive", "--store", "store", "original")
        shutil.copytree("original", "d")
        happen()

    return copy


def rotten_but_new_here():
    write("d/new", content_of(900))
    protect("--archive", ".")
    rot("d/new")
    if not os.path.isdir("d/.hamming"):
        protect("--archive", "--exclude", "new", "d")


def left_by_release_0_1():
    header = Path("d/7.ham").read_bytes()[:72] if os.path.exists("d/7.ham") else b""
    write("d/7.ham.journal", header + bytes(16))


def rotten_repair_file():
    if os.path.exists("d/7.ham"):
        rot("d/7.ham", lambda content: flipped(content, 4 * len(content)))


def holed_repair_file():
    if os.path.exists("d/7.ham"):
        rot("d/7.ham", lambda c: c[:9000] + bytes(100) + c[9100:])


HAPPENINGS = [accident.happen for accident in ACCIDENTS.values()] + [
    lambda: write("d/new", b"new"),
    lambda: write("d/7.ham", b"no repair file"),
    both(moved(), lambda: write("d/7", b"new")),
    edit(lambda content: content_of(200000, 99)),
    both(too_much_lost, edit(lambda content: b"")),
    both(too_much_lost, rotten(wrecked)),
    a_little_beyond_repair,
    both(deleted, lambda: os.mkdir("d/7")),
    lost("app.lck"),
    lost("big.lck", 500000),
    lost(".git/refs/main"),
    lost(".git/index"),
    at_100_percent(both(deleted, holed_repair_file)),
    in_mid_repair,
    both(a_little_beyond_repair, in_mid_repair),
    unmounted,
    copy_that_lacks(deleted),
    copy_that_lacks(too_much_lost),
    rotten_but_new_here,
    both(deleted, lambda: os.link("d/8", "d/7")),
    left_by_release_0_1,
    rotten_repair_file,
]
READ_ONLY = [rotten(), deleted, edit(garbage), rotten_repair_file, a_little_beyond_repair]


@needs_native
@pytest.mark.slow
def test_each_row_is_reached(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda fd: None)
    fits, decide, reached = rules.Row.fits, workflow.decide, set()

    def noting(row, known):
        reached.update([id(row)] * fits(row, known))
        return fits(row, known)

    def decide_and_stop(evidence, overview, request, advisor):
        plan = decide(evidence, overview, request, advisor)
        if request.writes:
            raise ProtectionError("so that the next command finds the disk as it is")
        return plan

    cases = [(each, True) for each in HAPPENINGS] + [(each, False) for each in READ_ONLY]
    for number, (storage, (happen, is_writable)) in enumerate(product(STORAGES.values(), cases)):
        os.mkdir(folder / str(number))
        monkeypatch.chdir(folder / str(number))
        fill()
        protect(*storage, "d")
        happen()
        with monkeypatch.context() as patched:
            patched.setattr(rules.Row, "fits", noting)
            patched.setattr(workflow, "decide", decide_and_stop)
            if not is_writable:  # which no mode can do to root
                for module in ("examine", "undo.in_place", "beside.surveys"):
                    patched.setattr(f"hamming_fast._protection.{module}.may_write", lambda _: False)
            for command in COMMANDS:
                run(*command)
    rows = {id(row): row for table in rules.TABLES.values() for row in table}
    missed = [row.conditions for key, row in rows.items() if key not in reached]
    assert not missed, "\n".join(map(str, missed))
