"""A user's program for release 0.3. It prints what it sees, which must never change.

That includes what is restored from seeded damage, up to and past the limits. For a longer run, give
it a count of trials, and compare what it prints under the release and under today's code.
"""

import hashlib
import sys
from random import Random

import hamming_fast as hf

TRIALS = int(sys.argv[1]) if sys.argv[1:] else 60
# About the flips in 1,000 bits at which a stream of each redundancy gives out.
LIMITS = {7: 4, None: 5, 25: 7, 50: 14, 100: 18}


def digest(value):
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def with_flips(content, count, random):
    content = bytearray(content)
    for _ in range(count):
        content[random.randrange(len(content))] ^= 1 << random.randrange(8)
    return content


def raw_streams(random):
    for name in ("7,4", "12,8", "15,11", "72,64", "255,247", "4095,4083", "teletext-24-18"):
        code, seen = hf.get_code(name), []
        for size in (0, 1, 16, 100, 1500, 5000):
            stream = hf.encode(random.randbytes(size), code)
            damaged = with_flips(stream, size // 10, random)
            seen += [stream, *(hf.decode(s, name, strict=False) for s in (damaged, damaged[:-1]))]
        seen += [code.decode_word(random.getrandbits(code.n)) for _ in range(50)]
        print(name, digest(seen))


def damaged(stream, limit, random):
    """Flips, holes, and dropped or inserted bytes. A hole or the flips alone may be too much."""
    stream, size = bytearray(stream), len(stream)
    for kind in random.sample(["flips", "few flips", "hole", "shift"], random.choice([1, 1, 2])):
        at, length = random.randrange(size), int(size * limit / 35 * random.random())
        if kind == "flips":
            stream = with_flips(
                stream, int(size * limit * 0.008 * random.uniform(0.5, 1.3)), random
            )
        elif kind == "few flips":
            stream = with_flips(stream, random.randint(1, 20), random)
        elif kind == "hole":
            hole = random.choice([bytes, random.randbytes])(len(stream[at : at + length]))
            stream[at : at + length] = hole
        else:
            stream[at : at + random.randrange(9)] = random.randbytes(random.randrange(9))
    return stream


def packed_streams(random):
    for redundancy, limit in LIMITS.items():
        seen, restored = [], 0
        for _ in range(TRIALS):
            sizes = [int(10 ** random.uniform(1, 5.2)) for _ in range(random.choice([1, 1, 3]))]
            parts = [hf.pack(random.randbytes(size), redundancy=redundancy) for size in sizes]
            stream = b"".join(damaged(part, limit, random) for part in parts)
            data, stats = hf.unpack(stream, strict=False)
            out = bytearray(len(data))
            assert hf.unpack_into(stream, out, strict=False) == stats and out == data
            seen.append(digest((parts, data, stats)))
            restored += stats.ok
        print(f"redundancy {redundancy}: {restored} of {TRIALS} restored,", digest(seen))


raw_streams(Random(1))
packed_streams(Random(2))
