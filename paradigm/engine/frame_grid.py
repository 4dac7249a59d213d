"""The display's refreshes, numbered: the absolute grid on which every phase is planned."""

import math
from collections.abc import Sequence

from paradigm.engine.ports import Display

NEARLY_DUE = 0.3
"""A stamp can be late but never early. So it is given to the refresh before it, unless the next is
due within this many periods.
"""


def most_typical(flips: Sequence[float], period: float) -> float:
    """The flip whose place in a period agrees best with the others', since any one may be off."""
    return min(flips, key=lambda one: sum(abs(math.remainder(one - f, period)) for f in flips))


class FrameGrid:
    """Knows when each refresh comes. `FlipReader` keeps it in step, and tracks read it.

    A frame's time is when its flip returns while flips follow each other with no gap. Where the
    driver queues frames, its light comes that many refreshes later, which is part of `latency`.
    """

    def __init__(self, display: Display, latency: float, now: float) -> None:
        self.period = 1 / display.refresh
        self.latency = latency
        """Seconds from a flip to its light."""
        self.shown = 0
        """The refresh that took the latest picture."""
        self._queue, self._origin = display.queue, now

    def lay_through(self, flips: Sequence[float], *, from_zero: bool) -> None:
        """Moves the refreshes onto these flips. The last is the one shown, or else frame 0."""
        self.shift(math.remainder(most_typical(flips, self.period) - self._origin, self.period))
        last = self.frame_at(flips[-1])
        if from_zero:
            self._origin, self.shown = self.time_of(last), 0
        else:
            self.shown = max(self.shown, last)

    def shift(self, seconds: float) -> None:
        self._origin += seconds

    def time_of(self, frame: int) -> float:
        return self._origin + frame * self.period

    def frame_at(self, time: float) -> int:
        return math.floor((time - self._origin) / self.period + NEARLY_DUE)

    def light_at(self, frame: int) -> float:
        """When that frame's picture reaches the participant."""
        return self.time_of(frame) + self.latency

    def frames_in(self, seconds: float) -> int:
        """How many frames it takes to cover so many seconds."""
        return math.ceil(seconds / self.period - 1e-6)

    def first_within_reach(self, now: float) -> int:
        """The first frame for which a picture drawn now can still be in time."""
        return max(self.shown, self.frame_at(now) - self._queue) + 1

    def first_in_step(self, now: float) -> int:
        """The first frame to plan a fresh start for. A queue that has run low is filled first."""
        if self._queue:
            gone = math.floor((now - self._origin) / self.period)
            return gone + 2 if gone > self.shown else self.shown + 1
        return self.first_within_reach(now)
