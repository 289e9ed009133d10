"""No call overflows the smallest stack that Python allows a thread."""

import sys
from pathlib import Path

import pytest

import hamming_fast as hf

from helpers import cli


@pytest.mark.slow
@pytest.mark.parametrize("backend", hf.backends()[:-1], indirect=True)
def test_every_call_fits_in_32_kib(backend, folder):
    result = cli(Path(__file__).parent / "support/every_call.py", program=[sys.executable])
    if result.returncode == 77:
        pytest.skip("this system's smallest stack is larger")
    assert (result.returncode, result.stdout) == (0, b"done\n"), result.stderr.decode()
