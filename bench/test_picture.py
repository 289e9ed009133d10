"""The races that the README's picture shows. `make bench ARGS="-k picture"` runs them alone."""

import numpy as np
import pytest

import hamming_fast as hf

from damage import content_of
from peers import Liquid
from results import PURE_PYTHON
from workloads import DIRECTIONS, IN_CACHE, Buffers, calls_into_arrays, numpy_lookup


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize(
    ("name", "scheme"), [("systematic-8-4", "h84"), ("liquid-secded7264", "secded7264")]
)
def test_codes(race, name, scheme, direction):
    buffers = Buffers(name, IN_CACHE)
    rivals = {
        "liquid-dsp": (buffers.liquid(direction, Liquid(scheme)), None),
        PURE_PYTHON: (Buffers(name, IN_CACHE, "python").ours(direction), None),
    }
    if name == "systematic-8-4":
        look_up = numpy_lookup(direction)
        given = buffers.data if direction == "encode" else buffers.stream
        rivals["a NumPy table"] = (lambda: look_up(given), None)
    label = f"{direction}, ({buffers.code.n},{buffers.code.k})"
    race(label, buffers.ours(direction), rivals, size=IN_CACHE, rounds=300)


@pytest.mark.parametrize("work", ["pack", "unpack"])
def test_packing(race, monkeypatch, one_thread, isal, work):
    data = content_of(IN_CACHE, 1)
    ours = calls_into_arrays(hf, work, data)

    def in_pure_python():
        with monkeypatch.context() as patch:
            patch.setenv("HAMMING_FAST_BACKEND", "python")
            ours()

    rivals = {
        isal.name: (isal.calls(data, np.zeros(IN_CACHE, np.uint8))[work == "unpack"], None),
        PURE_PYTHON: (in_pure_python, None),
    }
    race(work, ours, rivals, size=IN_CACHE, rounds=300)
