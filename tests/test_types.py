"""The public types, as a type checker and as a running program see them."""

import os
import pickle
import sys
from pathlib import Path

import pytest

import hamming_fast as hf

from helpers import cli


@pytest.mark.slow
def test_a_users_program_type_checks(folder):
    pytest.importorskip("mypy")
    program, root = Path(__file__).with_name("typed_program.py"), Path(hf.__file__).parents[1]
    # mypy finds an installed package by itself, and refuses site-packages in MYPYPATH.
    path = {} if root.name.endswith("-packages") else {"MYPYPATH": str(root)}
    mypy = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent"]
    result = cli(program, program=mypy, env={**os.environ, **path})
    assert result.returncode == 0, result.stdout.decode()


def test_results_are_named_tuples_of_public_types():
    decoded, unpacked = hf.decode(hf.encode(b"x")), hf.unpack(hf.pack(b"x"))
    word = hf.get_code("7,4").decode_word(0)
    for result, kind, fields in [
        (decoded, hf.Decoded, "data stats"),
        (decoded.stats, hf.Stats, "total_bytes corrected uncorrected first_bad_offset truncated"),
        (word, hf.DecodedWord, "status data codeword syndrome position"),
        (unpacked, hf.Unpacked, "data stats"),
        (
            unpacked.stats,
            hf.UnpackStats,
            "packed_bytes data_bytes mended_bytes lost_ranges faults notes",
        ),
    ]:
        copy = pickle.loads(pickle.dumps(result))
        assert type(result) is type(copy) is kind and copy == tuple(result)
        assert kind._fields == tuple(fields.split()) and not hasattr(result, "__dict__")
    assert (hf.Stats(), hf.UnpackStats()) == ((0, 0, 0, None, False), (0, 0, 0, (), (), ()))


def test_the_import_loads_neither_typing_nor_packed_streams():
    script = (
        "import sys; sys.modules.pop('typing', None); import hamming_fast\n"
        "print({'typing', 'hamming_fast._packed'} & set(sys.modules))"
    )
    assert cli("-c", script, program=[sys.executable]).stdout == b"set()\n"
