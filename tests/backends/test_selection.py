import os
import sys

import pytest

import hamming_fast as hf

from helpers import after, assert_refused, cli, needs_native, systematic

WITHOUT_C = "import sys; sys.modules['hamming_fast._backends._core'] = None"


@needs_native
def test_the_slow_back_ends_come_last():
    assert hf.backends()[-3:] == ["portable", "reference", "python"]


def test_the_environment_picks_the_default(backend):
    assert hf.get_code("7,4").backend == backend
    assert f"(back end: {backend})" in cli("--version").stdout.decode()


@needs_native
def test_a_back_end_that_cannot_run_is_refused(monkeypatch):
    foreign = "avx2" if "neon" in hf.backends() else "neon"
    with pytest.raises(ValueError, match="cannot run on this CPU"):
        hf.get_code("7,4", backend=foreign)
    monkeypatch.setenv("HAMMING_FAST_BACKEND", "abacus")
    assert_refused(cli("encode"), "HAMMING_FAST_BACKEND", "abacus", "python")


def test_without_the_extension_it_works_and_warns_once(monkeypatch):
    monkeypatch.delenv("HAMMING_FAST_BACKEND", raising=False)
    script = WITHOUT_C + "\nfrom hamming_fast import *\nencode(encode(b'a')); print(backends())"
    result = cli("-W", "always", "-c", script, program=[sys.executable])
    assert result.stdout == b"['python']\n"
    assert result.stderr.count(b"slow pure-Python") == 1
    result = cli("encode", data=b"Ham", program=after(WITHOUT_C))
    assert (result.stdout, result.stderr.count(b"\n")) == (systematic(b"Ham"), 1)


def test_a_bad_thread_count_is_named(monkeypatch):
    monkeypatch.setenv("HAMMING_FAST_THREADS", "many")
    with pytest.raises(ValueError, match="HAMMING_FAST_THREADS"):
        hf._parallel.thread_count()


@needs_native
def test_encoding_a_file_loads_nothing_heavy():
    script = (
        "import sys; before = set(sys.modules); from hamming_fast.cli import main; "
        f"main(['encode', sys.executable, {os.devnull!r}]); print(*set(sys.modules) - before)"
    )
    loaded = set(cli("-c", script, program=[sys.executable]).stdout.decode().split())
    assert "hamming_fast.cli.encode" in loaded
    assert not loaded & {
        "cffi",
        "numpy",
        "tqdm",
        "xxhash",
        "typing",
        "dataclasses",
        "shutil",
        "json",
    }
