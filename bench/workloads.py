"""Inputs and calls that several benchmarks share."""

import subprocess
import sys
from importlib.metadata import files
from pathlib import Path
from time import perf_counter
from timeit import Timer

import numpy as np

import hamming_fast as hf

from damage import content_of
from helpers import SYSTEMATIC

KIB, MIB = 1 << 10, 1 << 20
IN_CACHE = 256 * KIB
DIRECTIONS = ["encode", "decode"]
SCRIPTS = Path(sys.executable).parent


class Buffers:
    """Data, its stream, and outputs whose pages are already mapped."""

    def __init__(self, name, size, backend=None):
        self.code, self.data = hf.get_code(name, backend=backend), content_of(size, 1)
        self.stream = hf.encode(self.data, self.code)
        self.encoded, self.decoded = bytearray(self.stream), bytearray(self.data)
        assert hf.decode(self.stream, self.code).data == self.data

    def ours(self, direction, stream=None):
        if direction == "encode":
            return lambda: hf.encode_into(self.data, self.encoded, self.code)
        return lambda: hf.decode_into(stream or self.stream, self.decoded, self.code, strict=False)

    def liquid(self, direction, peer):
        stream = bytearray(peer.encode(self.data) + bytes(8))
        if direction == "encode":
            return lambda: peer.encode_into(self.data, stream)
        return lambda: peer.decode_into(stream, self.decoded)


def copier(source):
    copy = memoryview(bytearray(source))
    return lambda: copy.__setitem__(slice(None), source)


def process(program, *arguments):
    path = SCRIPTS / program
    command = [path if path.exists() else program, *map(str, arguments)]
    return lambda: subprocess.run(command, check=True, capture_output=True)


def seconds(work):
    start = perf_counter()
    work()
    return perf_counter() - start


def par2(command, *arguments):
    """The program itself: the package's launcher would add Python's start-up to its time."""
    (binary,) = (f for f in files("par2cmdline-turbo") if f.name == "par2" and ".." not in f.parts)
    return process(binary.locate(), command, "-q", *arguments)


def thousand(call, *arguments):
    """A thousand calls, as a user's loop would make them."""
    names = {f"a{i}": argument for i, argument in enumerate(arguments)}
    timer = Timer(f"call({', '.join(names)})", globals={"call": call, **names})
    return lambda: timer.timeit(1000)


def repeated(work, times):
    """One short call is too little to time."""

    def calls():
        for _ in range(times):
            work()

    return calls


def calls_into_arrays(package, work, data):
    stream, out = np.frombuffer(hf.pack(data), np.uint8).copy(), np.zeros(len(data), np.uint8)
    call = getattr(package, f"{work}_into")
    arguments = (data, stream) if work == "pack" else (stream, out)
    return lambda: call(*arguments)


def numpy_lookup(direction):
    """The quickest form we found: one take() with a table for each data byte or pair of words."""
    if direction == "encode":
        table = np.array([SYSTEMATIC[b & 15] | SYSTEMATIC[b >> 4] << 8 for b in range(256)], "<u2")
        dtype = "u1"
    else:
        table = np.frombuffer(hf.decode(np.arange(65536, dtype="<u2"), strict=False).data, "u1")
        dtype = "<u2"

    def look_up(content, step=1 << 16):
        indices = np.frombuffer(content, dtype)
        out = np.empty(len(indices), table.dtype)
        for at in range(0, len(indices), step):
            table.take(indices[at : at + step], out=out[at : at + step], mode="wrap")
        return out

    return look_up
