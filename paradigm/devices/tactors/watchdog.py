"""A script that switches a text controller off when Paradigm stops talking to it.

Such a controller holds its last level for ever. Paradigm cannot switch it off itself when it is
killed or suspended, or when a library ends the process, as Xlib does on losing its server.

Usage: python watchdog.py PORT BAUD PATIENCE OFF_LINE_IN_HEX
It reads a byte for each line that the controller gets: 1 if a tactor is on, and otherwise 0.
PATIENCE is how many seconds may pass without one while a tactor is on.
"""

import os
import queue
import sys
import threading
import time
from contextlib import suppress

import serial

_TRIES = 20
"""Windows lets go of a dead program's port only after a moment."""
_IN_ADAPTER = 0.02
"""A USB adapter still holds the line when the system calls it sent, and closing can discard it."""


def _listen(heard: "queue.SimpleQueue[bytes]") -> None:
    while data := os.read(sys.stdin.fileno(), 4096):
        heard.put(data[-1:])
    heard.put(b"")


def _switch_off(port: str, baud: int, line: bytes) -> None:
    for _ in range(_TRIES):
        with suppress(OSError), serial.Serial(port, baud, write_timeout=1) as controller:
            controller.write(line)
            controller.flush()
            time.sleep(_IN_ADAPTER + 10 * len(line) / baud)
            return
        time.sleep(0.05)


def main(port: str, baud: str, patience: str, line: str) -> None:
    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[heard], daemon=True).start()
    is_on, word = False, b"0"
    while word:
        try:
            word = heard.get(timeout=float(patience) if is_on else None)
        except queue.Empty:
            word = b"silence"
        if is_on and word not in (b"0", b"1"):
            _switch_off(port, int(baud), bytes.fromhex(line))
        is_on = word == b"1"


if __name__ == "__main__":
    main(*sys.argv[1:])
