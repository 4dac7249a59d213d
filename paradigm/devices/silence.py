"""How long a device has given no sign of life while this program was there to notice one."""

import time

_LONGEST_STEP = 0.5
"""Watches look more often than this, so a longer step is a freeze of the program itself."""


class Silence:
    def __init__(self) -> None:
        self.end()

    def end(self) -> None:
        self._seconds, self._read_at = 0.0, time.monotonic()

    def seconds(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._read_at, _LONGEST_STEP)
        self._read_at = now
        return self._seconds
