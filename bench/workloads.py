"""Inputs and calls that several benchmarks share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import hamming_fast as hf

KIB, MIB = 1 << 10, 1 << 20
IN_CACHE = 256 * KIB
DIRECTIONS = ["encode", "decode"]
SCRIPTS = Path(sys.executable).parent


def random_bytes(size):
    return np.random.default_rng(1).bytes(size)


class Buffers:
    """Data, its stream, and outputs whose pages are already mapped."""

    def __init__(self, name, size):
        self.code, self.data = hf.get_code(name), random_bytes(size)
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


def process(program, *arguments):
    path = SCRIPTS / program
    command = [path if path.exists() else program, *map(str, arguments)]
    return lambda: subprocess.run(command, check=True, capture_output=True)


def peak_mib(*arguments):
    """The command's own high-water mark. getrusage would count the parent's, from before exec."""
    script = (
        "from hamming_fast.cli import main; assert main() == 0; "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(process("python", "-c", script, *arguments)().stdout.split()[-1]) / 1024
