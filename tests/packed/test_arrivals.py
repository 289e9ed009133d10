"""Input that arrives bit by bit: nothing is held back, and no pause is for ever."""

import io
import os
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import pytest
from links import Link, Port, drain

import hamming_fast as hf

from helpers import COMMAND, flipped, needs_growth, needs_native

pytestmark = needs_native
PATIENCE = 60  # seconds, after which a stall fails the test


def segments_of(records, *, live):
    """One for each record, and then a live stream's end."""
    if not live:
        return [*map(hf.pack, records), b""]
    out, ends = io.BytesIO(), [0]
    with hf.open_packed(out, "wb", live=True) as file:
        for record in records:
            file.write(record)
            file.flush()
            ends.append(out.tell())
    return [out.getvalue()[a:b] for a, b in zip(ends, [*ends[1:], None], strict=True)]


def slightly_damaged(segment, random):
    at = random.choice([random.randrange(len(segment)), random.randrange(16, 56), len(segment) - 9])
    return random.choice(
        [
            flipped(segment, 8 * at, 8 * at + 1, 8 * at + 5),
            segment[:at] + segment[at + 1 :],
            segment[:at] + random.randbytes(1) + segment[at:],
        ]
    )


each_kind = pytest.mark.parametrize("live", [True, False], ids=["live", "joined"])


@each_kind
@pytest.mark.parametrize("source", [Link, Port])
def test_a_clean_segment_waits_for_nothing(live, source):
    records, link = [b"a", bytes(50000), b"a", b"a"], source()
    with hf.open_packed(link) as file:
        for record, segment in zip(records, segments_of(records, live=live), strict=False):
            link.sent += segment
            assert file.read(len(record)) == record


@each_kind
def test_a_damaged_segment_waits_only_for_the_start_of_the_next(live):
    for seed in range(150):
        random = Random(seed)
        records = [random.randbytes(random.choice([9, 700, 30000])) for _ in range(4)]
        segments, link, which = segments_of(records, live=live), Link(), seed % 3
        segments[which] = slightly_damaged(segments[which], random)
        stream, sent = b"".join(segments), len(b"".join(segments[: which + 1])) + 56
        with hf.open_packed(link) as file:
            link.sent += stream[:sent]
            assert drain(file, TimeoutError) == b"".join(records[: which + 1]), seed
            link.sent += stream[sent:]
            link.is_quiet = True
            assert file.read() == b"".join(records[which + 1 :]), seed


@each_kind
@pytest.mark.parametrize("kept", [0, 2000, 20000])
def test_a_segment_beyond_repair_holds_nothing_back(live, kept):
    records = [b"first", Random(1).randbytes(30000), b"third"]
    first, second, third, _ = segments_of(records, live=live)
    hurt = second[:kept] + second[-300:] if kept else b""
    with hf.open_packed(Link(first + hurt + third + third[:56] * (not live)), strict=False) as file:
        data = drain(file, TimeoutError)
        assert data.startswith(b"first") and data.endswith(b"third")
        assert file.stats.ok == (not live and not kept)


@each_kind
@pytest.mark.parametrize(
    "pause", ["timeout", "empty read", pytest.param("growing file", marks=needs_growth)]
)
def test_pauses_anywhere_change_nothing(folder, live, pause):
    for seed in range(25):
        random = Random(seed)
        records = [random.randbytes(random.choice([9, 700, 9000])) for _ in range(5)]
        segments = segments_of(records, live=live)
        segments[seed % 4] = slightly_damaged(segments[seed % 4], random)
        stream, data = io.BytesIO(b"".join(segments)), b""
        link = Link(is_quiet=pause == "empty read")
        with (
            open("log", "wb", buffering=0) as log,
            hf.open_packed("log" if pause == "growing file" else link) as file,
        ):
            while chunk := stream.read(random.choice([1, 30, 400, 900])):
                link.sent += chunk
                log.write(chunk)
                data += drain(file, TimeoutError, hf.UnpackError)
            link.is_quiet = True
            assert data + file.read() == b"".join(records), seed
            assert file.stats.ok, seed


def test_polling_costs_no_strength():
    first, second, _ = segments_of([b"one", b"two"], live=True)
    link = Link(first + second[:30] + second[31:200])
    with hf.open_packed(link) as file:
        assert b"".join(drain(file, TimeoutError) for _ in range(400)) == b"one"
        link.sent += second[200:]
        assert drain(file, TimeoutError) == b"two"


def test_a_best_effort_at_an_early_end_stays_on_record():
    record = bytes(30000)
    stream = flipped(hf.pack(record), 8 * 5000)
    link = Link(stream[:20000], is_quiet=True)
    with hf.open_packed(link, strict=False) as file:
        data = file.read()
        link.sent += stream[20000:]
        data += file.read()
        assert len(data) == len(record) and (data == record or not file.stats.ok)


def test_a_best_effort_that_was_only_short_is_completed():
    stream = hf.pack(record := Random(1).randbytes(30000))
    link = Link(stream[:20000], is_quiet=True)
    with hf.open_packed(link, strict=False) as file:
        data = file.read()
        link.sent += stream[20000:]
        assert (data + file.read(), file.stats.ok) == (record, True)


def pipe():
    reading, writing = os.pipe()
    return open(reading, "rb"), open(writing, "wb")


def loopback():
    with socket.create_server(("127.0.0.1", 0)) as server:
        sender = socket.create_connection(server.getsockname())
        with sender, server.accept()[0] as receiver:
            return receiver.makefile("rb"), sender.makefile("wb")


@each_kind
@pytest.mark.parametrize("connect", [pipe, loopback])
def test_a_real_link_with_flips_drops_and_insertions(connect, live):
    random = Random(2)
    records = [b"%d %s\n" % (n, b"x" * random.randrange(2000)) for n in range(60)]
    *segments, end = segments_of(records, live=live)
    source, sink = connect()
    with source, hf.open_packed(source) as file, ThreadPoolExecutor(1) as pool, sink:
        for n in range(0, len(records), 2):
            lines = [pool.submit(file.readline) for _ in range(2)]  # first: a pipe may be small
            sink.write(slightly_damaged(segments[n], random) + segments[n + 1])
            sink.flush()
            assert [line.result(PATIENCE) for line in lines] == records[n : n + 2]
        sink.write(end)
        sink.close()
        assert file.read() == b"" and file.stats.mended_bytes


def test_the_commands_pass_each_line_on():
    pipes = {"stdout": subprocess.PIPE, "bufsize": 0}
    with (
        subprocess.Popen(
            [*COMMAND, "pack", "--flush-timeout", "5"], stdin=subprocess.PIPE, **pipes
        ) as pack,
        subprocess.Popen([*COMMAND, "unpack"], stdin=pack.stdout, **pipes) as unpack,
    ):
        watchdog = threading.Timer(PATIENCE, pack.kill)
        watchdog.start()
        try:
            for line in (b"one\n", b"two\n", b"three\n"):
                pack.stdin.write(line)
                assert unpack.stdout.readline() == line
        finally:
            pack.stdin.close()
            watchdog.cancel()
    assert (pack.returncode, unpack.returncode) == (0, 0)


@needs_growth
def test_a_reader_that_has_met_the_end_can_seek_in_what_is_added(folder):
    Path("log").write_bytes(hf.pack(b"one"))
    with hf.open_packed("log") as file, open("log", "ab", buffering=0) as log:
        assert file.seek(0, os.SEEK_END) == 3
        log.write(hf.pack(b"two"))
        assert file.read() == b"two"
        assert (file.seek(-4, os.SEEK_END), file.read()) == (2, b"etwo")


@pytest.mark.parametrize("opener", [hf.open, hf.open_packed])
def test_a_buffered_socket_with_a_timeout_gives_what_has_arrived(opener):
    if opener is hf.open:
        sent = hf.encode(b"a line\n")
    else:
        first, second, _ = segments_of([b"a line\n", b"another\n"], live=True)
        sent = first[:300] + first[305:] + second
    near, far = socket.socketpair()
    far.settimeout(PATIENCE)
    with near, far, far.makefile("rb") as link, opener(link) as file:
        near.sendall(sent)
        assert file.readline() == b"a line\n"


@each_kind
@needs_growth
def test_the_end_of_a_growing_file_moves(folder, live):
    first, second, _ = segments_of([b"one\n", b"two\n"], live=live)
    Path("log").write_bytes(first)
    with hf.open_packed("log", strict=not live) as file:
        assert file.seek(0, os.SEEK_END) == 4
        with open("log", "ab") as log:
            log.write(second)
        assert file.seek(0, os.SEEK_END) == 8


@each_kind
@pytest.mark.parametrize("cut", range(1, 9))
def test_a_transfer_that_broke_in_its_last_bytes_and_started_again_is_not_ok(live, cut):
    for seed in range(30):
        stream = b"".join(segments_of([Random(seed).randbytes(5000)], live=live))
        assert not hf.unpack(stream[:-cut] + stream, strict=False).stats.ok
