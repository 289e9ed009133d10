"""Atheris: any input unpacks in bounded space, and never as success with wrong data.

An input is a list of edits to a real stream. Some of them forge markers with valid checksums.
"""

import io
import random
import sys

import atheris

with atheris.instrument_imports(include=["hamming_fast"]):
    import hamming_fast as hf
    from hamming_fast._packed import files, markers  # noqa: F401

from edits import edit

CONTENTS = [random.Random(size).randbytes(size) for size in (0, 100, 3000, 17000, 500, 5000)]
STREAMS = [hf.pack(data, redundancy={500: 100, 5000: 7}.get(len(data))) for data in CONTENTS]

with hf.open_packed(live := io.BytesIO(), "wb", live=True) as writer:
    for content in CONTENTS:
        writer.write(content)
        writer.flush()
STREAMS.append(live.getvalue())
CONTENTS.append(b"".join(CONTENTS))


def forge(stream, original, source):
    segment = markers.parse(original[:56], 0, is_expected=True).segment
    widths = {"flags": 1, "stated_rows": 1, "size": 4, "number": 4, "link": 4, "salt": 4}
    field = source.PickValueInList(list(widths))
    value = source.ConsumeUInt(source.ConsumeIntInRange(1, widths[field]))
    segment = segment._replace(**{field: value})
    if source.ConsumeBool():
        segment = segment._replace(size=(24 << 20) + source.ConsumeUInt(1))
    at = source.ConsumeIntInRange(0, len(stream))
    stream[at : at + 56 * source.ConsumeBool()] = segment.marker(source.ConsumeIntInRange(0, 10))


def run(data):
    source = atheris.FuzzedDataProvider(data)
    which = source.ConsumeIntInRange(0, len(STREAMS) - 1)
    stream = bytearray(STREAMS[which])
    for _ in range(source.ConsumeIntInRange(1, 12)):
        if source.ConsumeIntInRange(0, 3):
            edit(stream, source)
        else:
            forge(stream, STREAMS[which], source)
    found, stats = hf.unpack(stream, strict=False)
    assert len(found) == stats.data_bytes <= 64 * len(stream)
    assert not stats.ok or found == CONTENTS[which]


atheris.Setup(sys.argv, run)
atheris.Fuzz()
