"""What an output inherits from its input, and an input that changes while it is read."""

import errno
import io
import os
import warnings
from pathlib import Path

import pytest

import hamming_fast as hf

from helpers import WINDOWS, after, cli, needs_modes, random_bytes, start

LONG_AGO = 1_600_000_000_123_456_700


@pytest.fixture
def old_input(folder):
    Path("a").write_bytes(random_bytes(3 << 20))
    os.utime("a", ns=(LONG_AGO, LONG_AGO))


def there_and_back():
    assert cli("pack", "-m", "a").returncode == 0
    os.remove("a")
    assert cli("unpack", "-m", "a.hpk").returncode == 0
    return os.stat("a")


def test_only_many_keeps_the_mtime(old_input):
    assert there_and_back().st_mtime_ns == LONG_AGO
    cli("pack", "a", "-o", "named")
    assert os.stat("named").st_mtime_ns > LONG_AGO


@pytest.mark.skipif(WINDOWS or os.geteuid() != 0, reason="needs root")
@pytest.mark.parametrize("mode", [0o600, 0o644])
def test_many_keeps_the_owner(old_input, mode):
    os.chown("a", 1234, 4321)
    os.chmod("a", mode)
    status = there_and_back()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 4321, mode)


@needs_modes
@pytest.mark.parametrize(
    ("call", "number"),
    [("fchown", "EACCES"), ("fchown", "EDQUOT"), ("fchmod", "EACCES"), ("utime", "EPERM")],
)
def test_a_mount_that_refuses_metadata_still_gets_the_data(old_input, call, number):
    os.chmod("a", 0o640)
    refuse = f"def refuse(*_, **__): raise OSError({getattr(errno, number)}, 'refused')"
    result = cli("pack", "-m", "a", program=after(f"import os\n{refuse}\nos.{call} = refuse"))
    assert (result.returncode, result.stderr) == (0, b"")
    assert hf.unpack(Path("a.hpk").read_bytes()).data == Path("a").read_bytes()
    assert not os.stat("a.hpk").st_mode & 0o777 & ~0o640


def edit():
    with open("a", "r+b") as file:
        file.write(b"changed")


@pytest.mark.parametrize("command", ["pack", "encode"])
def test_a_command_says_that_its_input_changed(old_input, command):
    with start(command, "a") as process:
        process.stdout.read(1)  # the rest is more than the pipe holds
        edit()
        said = process.communicate()[1]
    assert process.returncode == 0 and b"a: it changed while it was read" in said


@pytest.mark.parametrize("call", [hf.pack_file, hf.encode_file])
def test_a_call_warns_that_its_input_changed(old_input, call):
    class Meddling(io.BytesIO):
        def write(self, data):
            edit()
            return len(data)

    with pytest.warns(RuntimeWarning, match="changed while it was read") as seen:
        call("a", Meddling())
    assert seen[0].filename == __file__


@pytest.mark.parametrize("call", [hf.pack_file, hf.encode_file])
def test_flushing_the_callers_buffer_is_no_change(old_input, call):
    with open("a", "r+b") as file, warnings.catch_warnings():
        warnings.simplefilter("error")
        file.write(b"still in the buffer")
        assert call(file, io.BytesIO()) > 3 << 20
