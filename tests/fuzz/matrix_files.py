"""Atheris: any bytes as a matrix file give a ValueError, or a code that works on each back end."""

import sys

import atheris

with atheris.instrument_imports(include=["hamming_fast"]):
    import hamming_fast as hf
    from hamming_fast._codes import distance
    from hamming_fast._codes.code import code_with
    from hamming_fast._codes.code_files import as_code_file, parse_code
    from hamming_fast._codes.text_files import as_text

distance._MOST_SUMS = 20_000
distance._MOST_ENUMERATED_BITS = 8
STARTS = [
    b"",
    b"H = [1 0 1 0 1 0 1; 0 1 1 0 0 1 1; 0 0 0 1 1 1 1]\n",
    b"title\r\n1,1,0,1,1,0,0,0\r\n1,0,1,1,0,1,0,0\r\n0,1,1,1,0,0,1,0\r\n1,1,1,0,0,0,0,1\r\n",
    "[[1. 1. 0.]\n [1. 0. 1.]]".encode("utf-16"),
    b"inverted = 5\nmsb_first = bytes\nbyte_aligned: yes\nG = 1000110;0100101;0010011;0001111",
    b"check_bits = 0 1 3\n7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n"
    b"1 2 1 2 3 1 3 2 3 1 2 3\n1 3 5 7 2 3 6 7 4 5 6 7",
    b"G = {0x31, 0x52, 0x64, 0x78};",
    b"0b01011011\n0b01101101\n0b10001110\n0b11110000\n0b111111111111",
    b"form = columns\n{0x3, 0x6, 0xC, 0xB, 0x5, 0xA, 0x7, 0xE}",
    b"form = halves\n{0x5, 0xB, 0x6, 0xD, 0x8, 0xE, 0xF, 0x0}",
]


def as_file(data):
    """Chance alone rarely makes a valid matrix, so most inputs edit one, or are its columns."""
    choice, rest = data[0] % (len(STARTS) + 1), data[2:]
    if choice == len(STARTS):
        rows = (b"".join(b"%d" % (c >> i & 1) for c in rest) for i in range(2 + data[1] % 7))
        return b"\n".join(rows)
    start, at = STARTS[choice], data[1] % 100
    return start[:at] + rest + start[at + data[0] // 64 :]


def run(data):
    if len(data) < 2:
        return
    try:
        layout = parse_code(as_text(as_file(data)), len)
    except ValueError:
        return
    assert parse_code(as_code_file(layout), len) == layout
    code = code_with(layout)
    assert not any(map(any, (code.check_matrix @ code.generator_matrix.T).tolist()))
    codes = [hf.get_code(code, backend=name) for name in hf.backends()]
    (stream,) = {hf.encode(data, each) for each in codes}
    assert hf.decode(bytes([stream[0] ^ 1]) + stream[1:], code).data == data
    assert len({hf.decode(data, each, strict=False) for each in codes}) == 1


atheris.Setup(sys.argv, run)
atheris.Fuzz()
