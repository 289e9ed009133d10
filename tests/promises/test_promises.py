"""What was written against a release keeps working, and what it stored still opens."""

import hashlib
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import hamming_fast as hf

from helpers import repr_as_on_linux
from in_process import run

HERE = Path(__file__).parent
DATA = b"".join(hashlib.sha256(b"%d" % i).digest() for i in range(1250))
MTIME_NS = 1_600_000_000_000_000_000


@pytest.mark.parametrize("release", ["", "_0_2", "_0_3"])
def test_a_program_sees_what_it_saw(folder, release):
    program = HERE / f"program{release}.py"
    result = subprocess.run([sys.executable, program], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    expected = (HERE / f"fixtures/transcript{release}.txt").read_text()
    assert repr_as_on_linux(result.stdout).splitlines() == expected.splitlines()


@pytest.fixture
def interrupted(folder):
    for path in HERE.glob("fixtures/interrupted*"):
        shutil.copyfile(path, path.name)
    assert Path("interrupted").read_bytes() != DATA
    return Path("interrupted")


def test_its_interrupted_repair_is_finished(backend, interrupted):
    repair_file = Path("interrupted.ham").read_bytes()
    assert hf.verify(interrupted).status == "repairable"
    assert hf.repair(interrupted).status == "repaired"
    assert (interrupted.read_bytes(), interrupted.stat().st_mtime_ns) == (DATA, MTIME_NS)
    assert not os.path.exists("interrupted.ham.journal")
    assert hf.protect(interrupted).status == "up-to-date"
    assert Path("interrupted.ham").read_bytes() == repair_file


def test_only_the_journal_tells_that_from_an_edit(interrupted):
    os.unlink("interrupted.ham.journal")
    assert hf.verify(interrupted).status == "modified"


def test_an_edit_after_the_interruption_is_kept(interrupted):
    edited = b"An edit" + interrupted.read_bytes()[7:]
    interrupted.write_bytes(edited)
    assert hf.repair(interrupted).status == "modified"
    assert interrupted.read_bytes() == edited


@pytest.mark.parametrize("top", ["archive", "beside"])
def test_the_repairs_of_0_2_are_finished_and_undone(folder, top):
    with tarfile.open(HERE / "fixtures/stored_0_2.tar.xz") as stored:
        for member in filter(tarfile.TarInfo.isfile, stored):
            Path(member.name).parent.mkdir(parents=True, exist_ok=True)
            Path(member.name).write_bytes(stored.extractfile(member).read())
            os.utime(member.name, (member.mtime, member.mtime))
    assert run("verify", top).status == 3
    assert run("repair", top).status == run("protect", top).status == 0
    assert Path(f"{top}/2").read_bytes() == DATA[2000:3000]
    assert run("repair", "--undo", f"{top}/1").status == 0
    assert Path(f"{top}/1").read_bytes() == b"!" + DATA[1001:2000]
