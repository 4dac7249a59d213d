"""The bytes between the `firmware` driver and the board. docs/tactors.md is their specification."""

import struct
from binascii import crc_hqx
from collections.abc import Sequence

VERSION = 1
HELLO, IDENTITY, LEVELS, STATUS = b"H", b"I", b"L", b"S"
TIMED_OUT, DAMAGED, NOT_GREETED = 1, 2, 4
"""The bits of a status."""

_LONGEST_FRAME = 254


def hello(carrier: float) -> bytes:
    return frame(HELLO + struct.pack(">BH", VERSION, round(carrier)))


def levels(values: Sequence[float]) -> bytes:
    return frame(LEVELS + b"".join(round(value * 0xFFFF).to_bytes(2) for value in values))


def frame(message: bytes) -> bytes:
    """The message and its CRC between two zeros, with the zeros inside stuffed away by COBS."""
    checked = message + crc_hqx(message, 0xFFFF).to_bytes(2)
    return b"\0" + b"".join(bytes([len(run) + 1]) + run for run in checked.split(b"\0")) + b"\0"


class FrameReader:
    """Finds the intact messages in bytes that arrive in pieces of any size."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, rest = (self._unfinished + data).split(b"\0")
        self._unfinished = rest[-_LONGEST_FRAME:]
        return [message for stuffed in frames if (message := _message(stuffed))]


def _message(stuffed: bytes) -> bytes:
    runs = []
    while stuffed:
        length = stuffed[0]
        if length > len(stuffed):
            return b""
        runs.append(stuffed[1:length])
        stuffed = stuffed[length:]
    checked = b"\0".join(runs)
    # A message followed by its own CRC has a CRC of zero.
    return checked[:-2] if crc_hqx(checked, 0xFFFF) == 0 else b""
