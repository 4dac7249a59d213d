"""The display's refreshes, numbered: the absolute grid on which every phase is planned."""

import math
from collections.abc import Sequence

from paradigm.engine.ports import Clock, Display

# These are in periods. A stamp can be late but never early, so it is given to the refresh before
# it unless the next is nearly due.
_NEARLY_DUE = 0.3
_HEAD_START = 0.9
_DID_NOT_WAIT = 0.6
_LARGEST_ERROR = 0.1

# These are the shares of a flip's error by which the grid follows it.
_PULL_LATER = 0.05
_PULL_EARLIER = 0.3
_SYNC_LOST_AFTER = 10
"""Sync counts as lost after this many flips in a row that did not wait."""


class FrameGrid:
    """Knows when each refresh comes. The presenter tells it of every flip, and tracks read it."""

    def __init__(self, display: Display, latency: float, now: float) -> None:
        self._display = display
        self.period = 1 / display.refresh
        self.latency = latency
        """Seconds from a flip to its light."""
        self.restart([now])

    def restart(self, flips: Sequence[float]) -> None:
        """Numbers the refreshes anew, with the last of these flips as frame 0."""
        self.synced = self._display.synced
        self.shown = 0
        """The refresh that took the latest picture."""
        self._hasty_flips = 0
        self._in_step = True
        # Any one stamp may be off, so the grid is laid through the one that agrees best.
        self._origin = min(
            flips, key=lambda one: sum(abs(math.remainder(one - f, self.period)) for f in flips)
        )
        self._origin = self.time_of(self._frame_at(flips[-1]))

    def time_of(self, frame: int) -> float:
        return self._origin + frame * self.period

    def light_at(self, frame: int) -> float:
        """When that frame's picture reaches the participant."""
        return self.time_of(frame) + self.latency

    def frames_in(self, seconds: float) -> int:
        """How many frames it takes to cover so many seconds."""
        return math.ceil(seconds / self.period - 1e-6)

    def first_within_reach(self, now: float) -> int:
        """The first frame for which a picture drawn now can still be in time."""
        return max(self.shown, self._frame_at(now)) + 1

    def wait_to_flip(self, clock: Clock, frame: int) -> None:
        """With vertical sync the flip itself waits, once the refresh before has gone by."""
        if not self.synced:
            clock.wait_until(self.time_of(frame))
        elif frame > self.shown + 1 or not self._in_step:
            clock.wait_until(self.time_of(frame) - _HEAD_START * self.period)

    def let_pass(self, clock: Clock, frame: int) -> None:
        """Waits for a refresh that is to show the same picture, with no flip."""
        clock.wait_until(self.time_of(frame))
        self.shown, self._in_step = frame, False

    def note_flip(self, frame: int, stamp: float) -> int:
        """Takes in the flip that was meant for `frame`. Returns how many refreshes late it came."""
        error = (stamp - self._origin) / self.period - frame
        if error >= 1 - _NEARLY_DUE:
            self.shown, self._in_step = self._frame_at(stamp), False
            return self.shown - frame
        self.shown, self._in_step = frame, error > -_DID_NOT_WAIT
        if not self._in_step:
            self._hasty_flips += 1
            self.synced = self.synced and self._hasty_flips < _SYNC_LOST_AFTER
        elif self.synced:
            # No measured rate is exact. Following the real refreshes keeps that from adding up.
            if not -_LARGEST_ERROR < error < _LARGEST_ERROR:
                error = math.copysign(_LARGEST_ERROR, error)
            self._origin += error * self.period * (_PULL_LATER if error > 0 else _PULL_EARLIER)
            self._hasty_flips = 0
        return 0

    def _frame_at(self, time: float) -> int:
        return math.floor((time - self._origin) / self.period + _NEARLY_DUE)
