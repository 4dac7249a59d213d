"""Finds when the key in one of Windows' messages went down."""

import math
from ctypes import byref
from ctypes.wintypes import MSG

from pylsl import local_clock

from paradigm.devices.screen.keyboard.presses import is_plausible, ticks_between
from paradigm.devices.screen.keyboard.windows_api import windows_library
from paradigm.devices.screen.keyboard.windows_raw_input import RawInputThread

_WM_PROBE, _PM_REMOVE = 0x8001, 1
_USUAL_TICK, _FINE_TICK = 0.016, 0.002
_MARGIN = 0.001
_PATIENCE = 0.005
"""The seconds for which the thread is awaited, if the window has read a press before it has."""


class WindowsStamps:
    """Takes the stamp of the raw input thread, and checks it against the message's own time.

    That time moves in ticks of about 16 ms. It stands in where the thread has no stamp, or was kept
    waiting for the interpreter lock. Under Wine a tick is 1 ms, and the desktop's keys become raw
    input only as the window reads them.
    """

    def __init__(self) -> None:
        self._tick = _measure_tick()
        self._is_coarse = self._tick > _FINE_TICK
        self._thread: RawInputThread | None = None
        self.description = "A thread stamps each press as Windows' raw input gives it."
        self.warnings: list[str] = []
        try:
            self._thread = RawInputThread()
        except OSError as error:
            self.description = f"Windows stamps each press, to about {self._tick * 1000:.0f} ms."
            self.warnings.append(
                f"Windows gives no raw input ({error.strerror}), by which keys are timed. Close "
                "programs that guard or remap the keyboard, and start again."
            )

    def of(self, scan_code: int, ticks: int, *, is_doubtful: bool) -> tuple[float, bool] | None:
        """When the key of a message with this time went down, and whether that is unsure.

        A doubtful message gets None, unless raw input shows its key going down at that time.
        """
        before = local_clock()
        age = ticks_between(ticks, windows_library("kernel32").GetTickCount()) / 1000
        now = local_clock()
        reach = self._tick + _MARGIN
        is_dated = is_plausible(age + self._tick)
        # A program that types can give a message any time.
        earliest, latest = (before - age - reach, now - age + reach) if is_dated else (now - 1, now)
        raw = None
        if self._thread is not None:
            patience = _PATIENCE if self._is_coarse and not is_doubtful else 0.0
            until = latest if is_doubtful else math.inf
            raw = self._thread.take(scan_code, earliest, until, patience)
        if raw is not None and min(raw, now) <= latest:
            return min(raw, now), False
        if is_doubtful:
            return None
        return (min(now, now - age), self._is_coarse) if is_dated else (now, True)

    def forget_held(self) -> None:
        if self._thread is not None:
            self._thread.forget_held()

    def close(self) -> None:
        if self._thread is not None:
            self._thread.close()


def _measure_tick() -> float:
    """The step of the messages' clock in seconds, from messages that this thread posts itself."""
    user32, message, times = windows_library("user32"), MSG(), set()
    deadline = local_clock() + 4 * _USUAL_TICK
    while local_clock() < deadline:
        user32.PostMessageW(None, _WM_PROBE, 0, 0)
        if user32.PeekMessageW(byref(message), None, _WM_PROBE, _WM_PROBE, _PM_REMOVE):
            if message.time - 1 in times:
                return 0.001
            times.add(message.time)
    return _USUAL_TICK
