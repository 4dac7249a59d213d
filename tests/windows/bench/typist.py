"""For Windows' Python: keys that enter as a keyboard's do, and a clock as coarse as Windows' own.

Wine reads the X server's keys only when their window does, and dates messages to the millisecond.
"""

import ctypes
import json
import random
import time
from pathlib import Path

from pylsl import local_clock

from paradigm.devices.screen.keyboard.windows_api import windows_library

user32 = ctypes.WinDLL("user32")
EXTENDED, UP, UNICODE = 1, 2, 4


class _Input(ctypes.Structure):
    _fields_ = (
        *(("kind", ctypes.c_uint64), ("key", ctypes.c_uint16), ("code", ctypes.c_uint16)),
        *(("flags", ctypes.c_uint32), ("time", ctypes.c_uint32), ("rest", ctypes.c_uint64 * 2)),
    )


def send(*keys):
    """Each is a virtual key, a scan code and flags. They all have one time."""
    now = ctypes.windll.kernel32.GetTickCount() if len(keys) > 1 else 0
    inputs = (_Input * len(keys))(*(_Input(1, *key, now) for key in keys))
    assert user32.SendInput(len(keys), inputs, ctypes.sizeof(_Input)) == len(keys)


def tap(key, code, flags=0):
    send((key, code, flags))
    send((key, code, flags | UP))


def coarsen_ticks():
    """From now on the keyboard sees the times of messages move in steps of 15.625 ms."""

    def coarse(ticks):
        return int(ticks // 15.625 * 15.625)

    def peek(message, *rest):
        found = peek_message(message, *rest)
        message._obj.time = coarse(message._obj.time)
        return found

    ours, kernel32 = windows_library("user32"), windows_library("kernel32")
    peek_message, message_time = ours.PeekMessageW, ours.GetMessageTime
    ours.PeekMessageW = peek
    ours.GetMessageTime = lambda: coarse(message_time())
    # Wine's own count stands still for up to 16 ms. Its messages are dated by LSL's clock.
    kernel32.GetTickCount = lambda: coarse(int(local_clock() * 1000) % 2**32)


def _press_until_stopped():
    chance, moments = random.Random(0), []
    while not Path("stop").exists():
        time.sleep(chance.uniform(0.08, 0.12))
        before = local_clock()
        send((ord("F"), 0x21, 0))
        moments.append((before, local_clock()))
        send((ord("F"), 0x21, UP))
    Path("moments.json").write_text(json.dumps(moments))


if __name__ == "__main__":
    _press_until_stopped()
