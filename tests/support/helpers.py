import os
import random
import re
import struct
import subprocess
import sys

import pytest

import hamming_fast as hf
from hamming_fast._codes.catalogue import listed_names

NAMES = listed_names()
# At least one for each kernel shape, bit order and kind of tail.
SHAPES = [
    "systematic-8-4",
    "teletext-8-4",
    "liquid-h74",
    "positional-7-4",
    "liquid-h128",
    "dmr-7-4",
    "liquid-secded3932",
    "opentitan-72-64-inv",
    "positional-3-1",
    "positional-15-11",
    "teletext-24-18",
    "matlab-511-502",
    "positional-2112-2100",
    "komm-4095-4083",
]
SYSTEMATIC = bytes.fromhex("00 E1 D2 33 B4 55 66 87 78 99 AA 4B CC 2D 1E FF")
COMMAND = [sys.executable, "-m", "hamming_fast"]
WINDOWS = sys.platform == "win32"
# The high-water mark of a process, in KiB. getrusage would count the parent's, from before exec.
PEAK = (
    "import re; peak = lambda: "
    "int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
)
if WINDOWS:
    PEAK = (
        "import ctypes; counters = (ctypes.c_size_t * 9)(72); peak = lambda: ctypes.windll.psapi."
        "GetProcessMemoryInfo(ctypes.c_void_p(-1), counters, 72) and counters[1] // 1024"
    )
REPORT_PEAK = f"{PEAK}; import atexit, sys; atexit.register(lambda: print(peak(), file=sys.stderr))"

needs_native = pytest.mark.skipif(hf.backends() == ["python"], reason="needs the C extension")


def needs(thing):
    """Marks a test, or a case of one, that cannot run on Windows."""
    return pytest.mark.skipif(WINDOWS, reason=f"Windows or wine has no {thing}")


needs_modes = needs("modes or owners of files")
needs_symlinks = needs("symbolic links for an ordinary user")
needs_signals = needs("signals that one process can send to another")
needs_fifos = needs("FIFOs")
needs_devices = needs("/dev or /proc")
needs_growth = needs("read(n) that goes on after the end, even with the built-in open")
needs_long_paths = needs("paths over 260 characters")
needs_any_name = needs("names with control characters or bytes that are not UTF-8")
NOT_UTF_8 = b"\xff\xfe".decode(errors="surrogateescape")


def with_slashes(text):
    """Paths as Linux spells them, in plain text or in JSON."""
    if not WINDOWS:
        return text
    return (
        text.replace("\\\\", "/")
        if text.startswith("{")
        else re.sub(r"\\(?!x[0-9a-f]{2})", "/", text)
    )


def repr_as_on_linux(text):
    """The same for what Python shows of strings, and for the ends of lines in them."""
    return text.replace(r"\\", "/").replace(r"\r\n", r"\n") if WINDOWS else text


def random_bytes(size, seed=0):
    return random.Random(seed).randbytes(size)


def systematic(data):
    """The default code, straight from its published table."""
    stream = bytearray(2 * len(data))
    stream[0::2] = data.translate(bytes(SYSTEMATIC[byte & 15] for byte in range(256)))
    stream[1::2] = data.translate(bytes(SYSTEMATIC[byte >> 4] for byte in range(256)))
    return bytes(stream)


def flipped(data, *bits):
    damaged = bytearray(data)
    for bit in bits:
        damaged[bit // 8] ^= 1 << bit % 8
    return bytes(damaged)


def cli(*arguments, data=b"", program=COMMAND, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    if "stdin" not in options:
        options["input"] = data
    result = subprocess.run([*program, *map(str, arguments)], timeout=300, **options)
    assert b"Traceback" not in (result.stderr or b""), result.stderr.decode()
    if WINDOWS:  # where a line of text ends in two characters
        result.stderr = result.stderr and result.stderr.replace(b"\r\n", b"\n")
        if result.stdout and result.stdout.endswith(b"\r\n"):
            result.stdout = result.stdout.replace(b"\r\n", b"\n")
    return result


def start(*arguments, program=COMMAND, **options):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([*program, *map(str, arguments)], bufsize=0, **{**pipes, **options})


def after(prelude):
    """The command line, run after some Python that sets the scene."""
    return [
        sys.executable,
        "-c",
        f"{prelude}\nfrom hamming_fast.cli import main\nraise SystemExit(main())",
    ]


def peak_mib(*arguments, status=0):
    result = cli(*arguments, program=after(REPORT_PEAK))
    assert result.returncode == status, result.stderr
    return int(result.stderr.split()[-1]) / 1024


def assert_refused(result, *words):
    message = with_slashes(result.stderr.decode(errors="replace"))
    assert result.returncode == 2, message
    assert message.count("\n") == 1, message
    for word in words:
        assert word in message


def on_terminal(*arguments, stream, **options):
    """Runs with one stream on a pseudo-terminal. Returns the process and what that showed."""
    if WINDOWS:
        pytest.skip("Windows or wine has no pseudo-terminals")
    import fcntl
    import pty
    import termios

    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    result = cli(*arguments, **{stream: theirs}, **options)
    os.close(theirs)
    shown = b""
    try:
        while chunk := os.read(ours, 1 << 16):
            shown += chunk
    except OSError:  # how Linux says that the other end has closed
        pass
    os.close(ours)
    return result, shown
