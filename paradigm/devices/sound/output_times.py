"""Judges what a sound driver says about when its samples leave the card."""

from collections import deque
from enum import StrEnum
from typing import NamedTuple

import numpy as np

_STRETCH = 0.3
"""Reports are judged by this many seconds of sound, which is longer than the buffer."""
LONGEST_DELAY = 1.0
"""No card is this many seconds behind its buffer, not even one on Bluetooth."""
_LONGEST_RISE = 0.1
"""Nor does the delay of a card that has settled grow by this many seconds."""
_OVERDUE = 0.02
_FULL = 0.8
"""PortAudio keeps the buffer full. It holds this share at least, less a block or so."""
_AT_ONCE = 0.0002


class TimeFlaw(StrEnum):
    """How a driver's times are false, in words that follow the device's name."""

    MISSING = "gives no output times"
    FROZEN = "gives output times that stand still"
    OTHER_CLOCK = "gives output times that do not fit its own clock"
    TOO_SOON = "says that sound leaves sooner than its buffer allows"


class _Report(NamedTuple):
    nominal: float
    """The sample's number divided by the nominal rate."""
    now: float
    driver_now: float
    driver_leaves: float


class OutputTimes:
    """Passes on a driver's times while they can be true, and estimates them while they cannot.

    The audio callback calls `screen`. Another thread calls `judge` now and then.
    """

    def __init__(self, latency: float, block: float) -> None:
        """Both are in seconds. `latency` is how much the driver says that it keeps queued."""
        self._block = block
        self._count = round(_STRETCH / block)
        self._reports: deque[_Report] = deque()
        self._began: float | None = None
        self._queued = self._usual = max(latency, block)
        self._longest = latency + LONGEST_DELAY
        self._latest_delays = np.array([self._usual])
        self._recent_flaws: deque[TimeFlaw | None] = deque(maxlen=3)
        self._is_settled = self._is_given_up = False
        self.flaw: TimeFlaw | None = None
        """What was wrong in the latest stretch."""
        self.verdicts = 0
        """How many stretches in a row have been true, or have been false."""

    def screen(
        self, nominal: float, now: float, driver_now: float, driver_leaves: float
    ) -> tuple[float, float]:
        """The present, and when this sample leaves. Both are the driver's, or on LSL's clock."""
        if self._began is None:
            self._began = now
        if not self._is_given_up:
            self._reports.append(_Report(nominal, now, driver_now, driver_leaves))
            is_in_range = -_OVERDUE < driver_leaves - driver_now < self._longest
            if driver_now and driver_leaves and is_in_range and self.flaw is None:
                return driver_now, driver_leaves
        return now, now + self._usual

    def judge(self) -> TimeFlaw | None:
        """Go through the new stretches. Return the flaw if one of them, or of the two before it,
        was false: the times are estimated for one stretch more, and then take one to be fitted.
        """
        found = None
        while len(self._reports) >= self._count:
            flaw = self._flaw_of([self._reports.popleft() for _ in range(self._count)])
            self._recent_flaws.append(flaw)
            found = next(filter(None, self._recent_flaws), found)
            self.verdicts = self.verdicts + 1 if bool(flaw) == bool(self.flaw) else 1
            self.flaw = flaw
        return found

    def settle(self) -> None:
        """Take the latest stretch, if it was true, as the measure for all that follow."""
        self._is_settled = True
        self._recent_flaws.clear()
        if self.flaw is None:
            self._usual = float(np.median(self._latest_delays))
            self._longest = float(np.quantile(self._latest_delays, 0.9)) + _LONGEST_RISE

    def give_up(self) -> None:
        """Estimate from now on, so that the error stays the same and can be calibrated."""
        self._is_given_up, self.flaw = True, None
        self._reports.clear()

    def _flaw_of(self, reports: list[_Report]) -> TimeFlaw | None:
        nominal, now, driver_now, driver_leaves = np.array(reports).T
        if not self._is_settled:
            # What a card has taken beyond the time that has passed is queued, whatever it says.
            taken = float(np.median(nominal - now + self._began))
            if self._least(taken) > self._queued:
                self._queued = self._usual = taken
        self._latest_delays = delays = driver_leaves - driver_now
        if np.mean((driver_now == 0) | (driver_leaves == 0)) > 0.25:
            return TimeFlaw.MISSING
        if np.ptp(driver_now) == 0 or np.ptp(driver_leaves) == 0:
            return TimeFlaw.FROZEN
        if np.mean((delays > -_OVERDUE) & (delays < self._longest)) < 0.75:
            return TimeFlaw.OTHER_CLOCK
        # The upper quartile, because the delays are truly short while a buffer fills after a stall.
        if np.quantile(delays, 0.75) < max(self._least(self._queued), _AT_ONCE):
            return TimeFlaw.TOO_SOON
        return None

    def _least(self, queued: float) -> float:
        return _FULL * queued - 1.5 * self._block
