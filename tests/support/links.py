"""An input that arrives bit by bit, as from a socket or a serial port."""

import io


class Link(io.RawIOBase):
    """Gives what was sent. Then it times out, or gives an empty read if `is_quiet`."""

    def __init__(self, sent=b"", *, is_quiet=False):
        self.sent, self.is_quiet = bytearray(sent), is_quiet

    def readable(self):
        return True

    def readinto(self, buffer):
        if not (self.sent or self.is_quiet):
            raise TimeoutError("timed out")
        count = min(len(buffer), len(self.sent))
        buffer[:count] = self.sent[:count]
        del self.sent[:count]
        return count


class Port(Link):
    """Like a serial port with no timeout, it would wait for all that it is asked for."""

    def readinto(self, buffer):
        assert len(buffer) <= len(self.sent), "this read would wait"
        return super().readinto(buffer)


def drain(reader, *errors):
    """All that the reader gives, up to an empty read or one of those errors."""
    data = b""
    try:
        while chunk := reader.read1():
            data += chunk
    except errors:
        pass
    return data
