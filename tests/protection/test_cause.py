"""Rot or edit: how mtimes compare, and real files for each row of the table."""

import os
import time

import pytest

import hamming_fast as hf
from hamming_fast._protection.disk.mtimes import Mtime, compare, from_stored, to_stored

from damage import MTIME_NS, Protected, content_of, put
from folders import advice_in
from helpers import flipped, needs
from in_process import run

SECOND, HOUR = 10**9, 3600 * 10**9
WHOLE = MTIME_NS // SECOND * SECOND  # an even second
LONG_AFTER = MTIME_NS + 1000 * HOUR


@pytest.mark.parametrize(
    ("now", "recorded", "protected_at", "expected"),
    [
        (MTIME_NS, MTIME_NS, 0, "same"),
        (WHOLE, MTIME_NS, MTIME_NS, "same"),
        (WHOLE + 2 * SECOND, MTIME_NS, MTIME_NS, "same"),
        (MTIME_NS // 100 * 100, MTIME_NS, MTIME_NS, "same"),
        (MTIME_NS + HOUR, MTIME_NS, MTIME_NS, "same"),
        (MTIME_NS - 26 * HOUR, MTIME_NS, MTIME_NS, "same"),
        (WHOLE + 23 * HOUR // 4, MTIME_NS, LONG_AFTER, "same"),
        (WHOLE + HOUR, WHOLE, WHOLE + HOUR + 2 * SECOND, "same"),
        (WHOLE + HOUR, WHOLE, WHOLE + 60 * SECOND, "unclear"),  # an hourly job on a coarse clock
        (WHOLE + 2 * SECOND, WHOLE, LONG_AFTER, "newer"),
        (MTIME_NS + 9, MTIME_NS, MTIME_NS, "same"),  # through a float
        (MTIME_NS // 10**7 * 10**7 - 96, MTIME_NS, MTIME_NS, "same"),  # exFAT, then a float
        (MTIME_NS + 2000, MTIME_NS, LONG_AFTER, "newer"),
        (MTIME_NS + HOUR + 2000, MTIME_NS, LONG_AFTER, "newer"),
        (MTIME_NS + 27 * HOUR, MTIME_NS, LONG_AFTER, "newer"),
        (WHOLE - 2 * SECOND, MTIME_NS, LONG_AFTER, "older"),
        (-2 * SECOND, -SECOND - 5, 0, "same"),
    ],
)
def test_mtimes(now, recorded, protected_at, expected):
    assert compare(now, recorded, protected_at) is Mtime(expected)


def change(content, mtime_ns):
    put("file", content)
    os.utime("file", ns=(0, mtime_ns))


DOUBTS = {
    "has grown": (lambda c: c + bytes(1056), MTIME_NS),
    "is empty": (lambda c: b"", LONG_AFTER),
    "only the start": (lambda c: c[:-1], LONG_AFTER),
    "only the start of": (lambda c: c[:5000], LONG_AFTER),
    "went back": (lambda c: flipped(c, 5), MTIME_NS - 77 * SECOND),
}


@pytest.mark.parametrize("reason", DOUBTS)
def test_in_doubt_both_refuse_and_all_advice_works(folder, reason):
    protected, (edit, mtime_ns) = Protected(folder, content_of(100000)), DOUBTS[reason]
    change(edit(protected.content), mtime_ns)
    results = [run(*c, "file") for c in (["verify", "--allow-edits"], ["protect"], ["repair"])]
    assert [result.status for result in results] == [1, 2, 2]
    assert protected.ham_path.read_bytes() == protected.ham
    for result in results:
        assert reason in result.out + result.err
        advised = [command for command, *_ in advice_in(result.out + result.err)]
        assert "protect" in advised
        assert ("repair" in advised) == (len(edit(protected.content)) > 90000)
        for command in advised:
            assert run(command, "--force", "file").status == run("verify", "file").status == 0
            protected.rot()
            change(edit(protected.content), mtime_ns)


@pytest.mark.parametrize(
    ("edit", "mtime_ns"),
    [
        (lambda c: flipped(c, 5), LONG_AFTER),
        (lambda c: c[:-9] + b"end", LONG_AFTER),
        (lambda c: content_of(100000, 1), MTIME_NS - 77 * SECOND),  # an older version is put back
    ],
)
def test_an_edit_is_allowed_accepted_and_named(folder, edit, mtime_ns):
    change(edit(Protected(folder, content_of(100000)).content), mtime_ns)
    assert run("verify", ".").status == 1
    assert run("verify", "-q", "--allow-edits", ".") == (0, "", "")
    assert "./file: protected (new content accepted)" in run("protect", ".").out


def test_a_touched_file_is_not_named(folder):
    change(Protected(folder, b"content").content, LONG_AFTER)
    assert run("protect", ".").out == "1 file: 1 protected\n"


def test_a_coarse_clock_is_waited_out(folder, monkeypatch):
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    change(b"old", WHOLE)
    hf.protect("file")
    assert not slept
    change(b"new", now := time.time_ns() // SECOND * SECOND + SECOND)
    hf.protect("file")
    assert time.time() + sum(slept) > now / SECOND + 2


@needs("way to flush what others have written")
def test_mapped_pages_are_flushed_before_they_are_read(folder, monkeypatch):
    events, read = [], os.preadv
    monkeypatch.setattr(os, "fdatasync", lambda fd: events.append(os.fstat(fd).st_ino))
    monkeypatch.setattr(os, "preadv", lambda *a: events.append("read") or read(*a))
    put("file", b"content")
    hf.protect("file")
    assert events[:2] == [os.stat("file").st_ino, "read"]


@pytest.mark.parametrize("year", [1601, 1700, 1950, 2300, 9999])
def test_an_mtime_of_any_year_is_known_again(year):
    mtime = MTIME_NS + (year - 2020) * 8766 * HOUR
    assert -(2**63) <= to_stored(mtime) < 2**63
    recorded = from_stored(to_stored(mtime))
    assert compare(mtime, recorded, 0) is Mtime.SAME
    assert compare(mtime + 77 * SECOND, recorded, 0) is Mtime.NEWER
