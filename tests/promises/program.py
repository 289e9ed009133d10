"""A user's program, written against version 0.1.0. It prints what it sees, in the current folder.

Under that version it printed fixtures/transcript.txt, and `program.py store` made the other
fixtures. None of them may change.
"""

import array
import hashlib
import io
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import hamming_fast as hf

DATA = b"".join(hashlib.sha256(b"%d" % i).digest() for i in range(1250))
MTIME_NS = 1_600_000_000_000_000_000
CODES = """systematic-8-4 7,4 positional-8-4 positional-21-16 72,64 positional-1036-1024
    matlab-15-11 komm-15-11 komm-16-11 opentitan-22-16 opentitan-39-32-inv opentitan-72-64
    liquid-h74 liquid-h84 liquid-h128 liquid-secded2216 liquid-secded3932 liquid-secded7264
    teletext-8-4 teletext-24-18"""


def digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def failure(kind, call, *arguments, **options):
    try:
        call(*arguments, **options)
    except kind as error:
        return error
    raise AssertionError(f"no {kind.__name__}")


def rot(path, *offsets):
    content = bytearray(Path(path).read_bytes())
    for offset in offsets:
        content[offset] ^= 0x11
    Path(path).write_bytes(content)
    os.utime(path, ns=(MTIME_NS, MTIME_NS))


def streams():
    for name in CODES.split():
        code, stream = hf.get_code(name), hf.encode(DATA[:1001], name)
        data, stats = hf.decode(hf.add_noise(stream, 0.005, seed=1), code, strict=False)
        print(code.name, code.n, code.k, code.distance, digest(stream), digest(data), *stats)
        print([*code.decode_word(code.encode_word(5) ^ 4)], digest(str(code.check_matrix).encode()))
    out = bytearray(30)
    print(hf.encode_into(array.array("B", b"Hamming"), out), out.hex())
    print(*hf.decode_into(out[:14], bytearray(7), "systematic-8-4", strict=True))
    error = failure(hf.UncorrectableError, hf.decode, b"\x03\x00")
    print(error.offset, error.data, error.stats.error_rate, isinstance(error, hf.HammingError))
    print(*pickle.loads(pickle.dumps(failure(hf.TruncatedError, hf.decode, bytes(3)))).stats)
    failure(TypeError, hf.encode, "text")
    failure(ValueError, hf.get_code, "8,4")


def files():
    print(
        hf.encode_file(io.BytesIO(DATA), "a.enc", "7,4"), *hf.decode_file("a.enc", Path("a"), "7,4")
    )
    for mode in ("wt", "at"):
        with hf.open("b.enc", mode, encoding="utf-8", newline="") as file:
            file.write("a line\n")
    with hf.open("b.enc", "rb", "systematic-8-4", strict=False) as file:
        print(file.seek(2), file.read(), file.stats.corrected)


def words():
    print(
        [hf.ham_init()], hf.ham_encode(1), hf.ham_decode(0xE3), hf.ham_decode(3), hf.ham_destroy()
    )
    code = hf.Code.from_check_matrix(hf.Code.positional(4, extended=True).check_matrix)
    data, statuses = code.decode_bits(code.encode_bits([[1, 0, 1, 1]]) ^ [0, 0, 1, 0, 0, 0, 0, 0])
    print(code.name, data.tolist(), statuses.tolist(), code.encoded_size(9), code.decoded_size(9))
    print((code.recovery_matrix @ code.generator_matrix.T).tolist())
    matrix = hf.BitMatrix(2, 3)
    matrix.set_bit(0, 2), matrix.set_bit(1, 1), matrix.clr_bit(1, 1)
    print(matrix.rows, matrix.cols, matrix.get_bit(0, 2), matrix[1, 1], matrix.T.tolist())
    path = hf.MemoryPath("positional-16-11", depth=4)
    print(path.step(input=0x5A5, write={0: 3}).bus, [path.send(0x123, 1, [2])], path.peek(1, 1))
    print(hf.backends()[-1], hf.get_code("7,4", backend="python").backend)


def protection():
    Path("kept").write_bytes(DATA)
    rot("kept")
    print(*hf.protect("kept", progress=int), *hf.protect("kept"), bool(hf.verify("kept")))
    rot("kept", 100)
    failure(hf.ProtectionError, hf.protect, "kept")
    print(hf.verify("kept").status, hf.repair("kept", output="copy").ok, hf.repair("kept").status)
    print(Path("kept").read_bytes() == Path("copy").read_bytes() == DATA)
    Path("kept").write_bytes(b"!" + DATA[1:])
    print(hf.verify("kept").status, hf.repair("kept", force=True).status, len(hf.verify("kept")))


def commands():
    def run(line, data=b""):
        command = [sys.executable, "-m", "hamming_fast", *line.split()]
        result = subprocess.run(command, input=data, capture_output=True)
        print(line, "->", result.returncode)
        return result

    noisy = run("noise -e 0.01 -s 2 --flip 1:1", run("encode --code 15,11", DATA).stdout).stdout
    decoded = run("decode --code 15,11 -v -i - -o -", noisy)
    print(digest(decoded.stdout), decoded.stderr.decode().splitlines()[-4:])
    print(json.loads(run("decode --json a.enc b --code 7,4").stderr))
    print(json.loads(run("verify --json kept").stdout)["files"][0]["status"])
    point = json.loads(run("simulate --code 7,4 --rates 0.01 --bits 1e4 -s 1 --json").stdout)
    print(point["points"][0]["failed"]["events"])
    for line in ("explain 1011 --flip 5 --matrices", "memory 0x5A5 --flip 7 --flip 8"):
        print(run(line).stdout.decode().splitlines())
    for line in (
        "codes",
        "protect --force kept",
        "repair kept -o again",
        "verify none",
        "decode -q a",
    ):
        run(line)


def store():
    """Leaves a repair file, and the journal of a repair that was killed after one write."""
    from hamming_fast import _platform
    from hamming_fast._protection import patcher

    def write_and_die(self, patches):
        _platform.write_at(self.begin().fd, *patches[0])
        os._exit(0)

    Path("interrupted").write_bytes(DATA)
    rot("interrupted")
    hf.protect("interrupted")
    rot("interrupted", 100, 20_000, 39_000)
    patcher.Patcher.write = write_and_die
    hf.repair("interrupted")


if __name__ == "__main__":
    for part in [store] if sys.argv[1:] else [streams, files, words, protection, commands]:
        part()
