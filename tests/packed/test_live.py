"""Live streams: their format, and what is said when segments are lost."""

import hashlib
import io
import runpy
import tracemalloc
from pathlib import Path
from random import Random

import pytest
from links import Link

import hamming_fast as hf
from hamming_fast._packed.ledger import Ledger
from hamming_fast._packed.markers import parse_at

from damage import content_of
from helpers import cli, flipped, needs_native
from packed_damage import SEGMENT, mixed_damage
from release import load_release

FIXTURES = Path(__file__).with_name("fixtures")
SECOND = runpy.run_path(FIXTURES / "make.py")
LINES = [b"line %d\n" % n for n in range(6)]
SEGMENTS = SECOND["live"]([*LINES, b""])


def written(parts, **options):
    """It flushes after each part but the last."""
    with hf.open_packed(out := io.BytesIO(), "wb", live=True, **options) as file:
        for part in parts:
            file.flush()
            file.flush()
            file.write(part)
    return out.getvalue()


def test_the_frozen_version_3_stream_opens_and_is_written_again(backend):
    stored = (FIXTURES / "v3.hpk").read_bytes()
    first, second = [b"first\n", SECOND["content"](), b""], [b"and a ", b"second\n"]
    assert hashlib.sha256(stored).hexdigest().startswith("cb154bf2e63fe4489ed6ea61fc430ef6")
    assert hf.unpack(flipped(stored, 100, 50000)).data == b"".join(first + second)
    assert written(first) + written(second, redundancy=100) == stored


@pytest.mark.parametrize("size", [1, 65, 16385, 100001])
def test_a_segment_is_as_the_format_page_says_and_costs_little(size):
    parts = [content_of(size), b""]
    segments = SECOND["live"](parts)
    assert written(parts) == b"".join(segments)
    assert len(segments[0]) <= 1.15 * size + 1024


@needs_native
def test_more_than_a_segment_between_flushes():
    parts = [b"a", content_of(2 * SEGMENT + 5), content_of(SEGMENT, 1)]
    assert hf.unpack(written(parts)).data == b"".join(parts)


def test_without_live_a_flush_changes_nothing():
    with hf.open_packed(out := io.BytesIO(), "wb") as file:
        file.write(b"one")
        file.flush()
        assert not out.getvalue()
    assert out.getvalue() == SECOND["segment"](b"one")


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        ("123456", "segment 0 is missing at offset 0"),
        ("012456", "segment 3 is missing at offset 21"),
        ("01456", "segments 2 to 3 are missing"),
        ("012345", "cut short"),
        ("0120123456", "has no end"),
        ("0123123456", "out of order"),
    ],
)
def test_a_broken_chain_is_told_and_all_else_is_written(order, fault):
    data, stats = hf.unpack(b"".join(SEGMENTS[int(n)] for n in order), strict=False)
    assert data == b"".join(LINES[int(n)] for n in order if n != "6")
    assert fault in stats.faults[0]


def test_a_segment_that_comes_twice_is_written_once():
    data, stats = hf.unpack(b"".join(SEGMENTS[:3] + SEGMENTS[2:]), strict=False)
    assert data == b"".join(LINES) and not stats.ok


def test_the_numbers_wrap():
    ledger = Ledger()
    first, *rest = (parse_at(each, 0).segment for each in SECOND["live"](LINES, number=2**32 - 2))
    ledger.previous = first
    assert all(map(ledger.admit, rest)) and ledger.is_placed


@needs_native
def test_random_damage_is_never_wrong_in_silence():
    restored = 0
    for seed in range(300):
        random = Random(seed)
        parts = [random.choice([b"same", random.randbytes(3000)]) for _ in range(4)]
        data, stats = hf.unpack(mixed_damage(written(parts), random), strict=False)
        assert not stats.ok or data == b"".join(parts), seed
        restored += stats.ok
    assert restored > 30


@needs_native
def test_seeking():
    random = Random(1)
    parts = [random.randbytes(random.choice([1, 500, 90000])) for _ in range(60)]
    data, stream = b"".join(parts), written(parts)
    with hf.open_packed(io.BytesIO(stream[:400000] + stream[400001:])) as file:
        assert file.seek(0, io.SEEK_END) == len(data)
        for at in random.sample(range(len(data)), 40):
            file.seek(at)
            assert file.read(2000) == data[at : at + 2000]


@needs_native
def test_a_reader_does_not_grow():
    link, sizes = Link(written([content_of(3000)] * 3001)), []
    with hf.open_packed(link) as file:
        file.read(3000 * 500)
        tracemalloc.start()
        try:
            for _ in range(2):
                file.read(3000 * 1000)
                sizes.append(tracemalloc.get_traced_memory()[0] - link.sent.__sizeof__())
        finally:
            tracemalloc.stop()
    assert sizes[1] < 100_000


def test_a_path_is_written_at_once_and_a_failure_leaves_no_end(folder):
    Path("log").write_bytes(b"old")
    with pytest.raises(KeyError), hf.open_packed("log", "wb", live=True) as log:
        log.write(LINES[0])
        log.flush()
        assert Path("log").read_bytes() == SEGMENTS[0]
        raise KeyError
    result = cli("unpack", "log")
    assert (result.returncode, result.stdout) == (1, LINES[0])


def test_the_command_packs_a_file(folder):
    Path("in").write_bytes(data := content_of(5000))
    Path("in").chmod(0o444)  # which the output takes after
    assert cli("pack", "--flush-timeout", 60000, "in", "out").returncode == 0
    assert Path("out").read_bytes() == SECOND["live"]([data])[0]


@pytest.mark.parametrize("options", [["-1"], ["1.5"], ["soon"], ["5", "-m", "file"]])
def test_a_bad_timeout_is_refused(options):
    result = cli("pack", "--flush-timeout", *options)
    assert result.returncode == 2 and b"--flush-timeout" in result.stderr


@needs_native
@pytest.mark.slow
def test_the_last_release_never_misreads_one():
    if not (release := load_release()):
        pytest.skip("needs the git history")
    for stream in (b"".join(SEGMENTS), written([b"one segment"])):
        with pytest.raises(release.HammingError, match="version 3 needs a newer"):
            release.unpack(stream, strict=False)
        for seed in range(100):
            with pytest.raises(release.HammingError):
                release.unpack(mixed_damage(stream, Random(seed)))
