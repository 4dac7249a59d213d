"""LSL's clock, on which every time in a session is given."""

import sys
import time as _time

from pylsl import local_clock

from paradigm.devices.background.precise_wait import SLEEP_SHARE

# A sleep overshoots by about 0.1 ms on Linux, and by up to 1 ms on Windows and macOS.
_SPIN = 0.0004 if sys.platform == "linux" else 0.0015


class LocalClock:
    """LSL's clock on this machine. It is the engine's `Clock` in a live sitting."""

    def now(self) -> float:
        return float(local_clock())

    def wait_until(self, time: float) -> None:
        """Sleep, then spin for the last moment. Other threads run throughout."""
        while (left := time - local_clock()) > _SPIN:
            _time.sleep(min(left - _SPIN, left * SLEEP_SHARE))
        # Each call into liblsl lets go of the interpreter lock.
        while local_clock() < time:
            pass
