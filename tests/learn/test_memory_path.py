from itertools import combinations

import pytest

import hamming_fast as hf


def test_every_word_against_every_position():
    path = hf.MemoryPath()
    assert (path.code.name, path.depth) == ("positional-16-11", 16)
    for word in range(2048):
        assert path.send(word) is hf.HAM_OK
        for position in range(16):
            assert path.send(word, position, [position]) is hf.HAM_ERR_OK
            assert path.peek(1, position) == word
            assert path.trace[-1].bus == path.trace[-2].bus ^ 1 << position
        path.trace.clear()


def test_two_flips_are_flagged():
    path = hf.MemoryPath()
    for word in (0, 0x5A5, 0x7FF):
        assert {path.send(word, 3, pair) for pair in combinations(range(16), 2)} == {hf.HAM_ERR}


def test_any_code_and_depth():
    path = hf.MemoryPath("opentitan-39-32-inv", depth=1 << 20)
    assert path.send(0xDEADBEEF, 999999, [38]) is hf.HAM_ERR_OK
    assert path.peek(1, 999999) == 0xDEADBEEF


def test_a_read_and_a_write_in_one_cycle():
    path = hf.MemoryPath()
    path.store(5, ram=0, address=1)
    cycle = path.step(read={0: 1}, write={0: 2, 1: 3})
    assert (cycle.number, cycle.driver, cycle.status) == (1, "ram0[1]", hf.HAM_OK)
    assert (path.peek(0, 2), path.peek(1, 3)) == (5, 5)
    path.step(read={0: 1}, write={1: 0}, reset=[0])
    assert (path.peek(0, 1), path.peek(1, 0)) == (0, 5)


def test_registers_load_hold_and_clear():
    path = hf.MemoryPath()
    path.step(input=0x7FF, load=[0])
    assert path.step().registers == (0xFFFF, 0)
    assert path.step(drive=[0], flip=0, load=[1], clear=[0]).registers == (0, 0xFFFE)


@pytest.mark.parametrize(
    ("signals", "error", "message"),
    [
        ({"input": 1, "read": {0: 0}}, ValueError, r"conflict: input and ram0\[0\]"),
        ({"read": {0: 0, 1: 0}}, ValueError, "conflict"),
        ({"drive": [0, 1]}, ValueError, "conflict"),
        ({"write": {0: 0}}, ValueError, "nothing drives"),
        ({"input": 1, "write": {0: 0, 1: 16}}, IndexError, "address 16"),
        ({"read": {0: -1}}, IndexError, "address -1"),
        ({"input": 1, "load": [0, 2]}, IndexError, "no register 2"),
        ({"input": 1, "flip": 16, "write": {0: 0}}, ValueError, "positions 0 to 15"),
        ({"input": 2048}, ValueError, "11 bits"),
    ],
)
def test_an_error_changes_nothing(signals, error, message):
    path = hf.MemoryPath()
    with pytest.raises(error, match=message):
        path.step(**signals)
    assert (path.trace, path.registers, path.peek(0, 0)) == ([], (0, 0), 0)
