"""Damage that a fuzzer's bytes steer."""


def edit(target, source):
    at, length = source.ConsumeIntInRange(0, len(target)), source.ConsumeIntInRange(0, 600)
    kind = source.ConsumeIntInRange(0, 4)
    if kind == 0 and at < len(target):
        target[at] ^= 1 << length % 8
    else:
        new = [b"", bytes(length), source.ConsumeBytes(length % 40), target[:length]][kind - 1]
        target[at : at + length if source.ConsumeBool() else at + len(new)] = new
