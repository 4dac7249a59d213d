"""How long a device has given no sign of life while this program was there to notice one."""

import time

_LONGEST_STEP = 0.5
"""In seconds. Watches look more often, so a longer step is a freeze of the program itself."""


class SilenceTimer:
    """A watch reads `seconds` at each look, and calls `restart` at each sign of life."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._seconds, self._read_at = 0.0, time.monotonic()

    def seconds(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._read_at, _LONGEST_STEP)
        self._read_at = now
        return self._seconds
