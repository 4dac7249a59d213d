"""A wait for a device's thread that is exact to a millisecond and that another thread can end."""

import sys
import threading
import time

# Windows ends a wait on a lock only at its 15.6 ms tick, whereas `time.sleep` has a finer timer.
_COARSE = 0.02 if sys.platform == "win32" else 0.0
_NAP = 0.001

SLEEP_SHARE = 0.5 if sys.platform == "darwin" else 1.0
"""How much of a wait to sleep at once. To save power, macOS adds up to half to each sleep."""


class PreciseWait:
    """A device's thread waits on it until its next work is due, or until it is given more."""

    def __init__(self) -> None:
        self._interrupted = threading.Event()

    def interrupt(self) -> None:
        """End the wait under way, or else the next one."""
        self._interrupted.set()

    def at_most(self, seconds: float) -> None:
        """Wait at most this long. The caller then looks at the clock and at its work again."""
        if seconds > _COARSE:
            self._interrupted.wait((seconds - _COARSE) * SLEEP_SHARE)
        elif seconds > 0 and not self._interrupted.is_set():
            time.sleep(min(seconds, _NAP))
        self._interrupted.clear()
