"""Tells from the time of each flip which refresh took it, and whether that is certain.

A flip is *regular* if it returns at its own frame's time. Its lag to the light is then the usual
one, whatever the driver queues. The presenter keeps a queue full so that nearly all flips are.
"""

import math
from collections.abc import Callable

from paradigm.engine.frame_grid import NEARLY_DUE, FrameGrid
from paradigm.engine.ports import Display

# These are in periods.
_LATE = 1 - NEARLY_DUE
_EARLY = -0.6
_A_FRAME_EARLY = -0.75
_LARGEST_PULL = 0.1

# These are the shares of a flip's error by which the grid follows it.
_PULL_LATER = 0.05
_PULL_EARLIER = 0.3

_PROMPT = 0.001
"""A flip that returns more seconds than this after its refresh is stamped with the refresh."""
_MOVED_AFTER = 12
"""After this many such flips in a row, it is the refreshes that have moved."""
_LOST_AFTER = 5
"""Sync counts as lost after this many early flips, with no proof of sync between them."""
_LONG_STEADY = 30
"""After this many regular flips, the count of frames cannot be wrong."""


class FlipReader:
    """Sets the grid's `shown` after each flip, and keeps the grid on the real refreshes.

    `doubt` is given the first and last stamp of flips whose light may have come at another time.
    """

    def __init__(
        self, display: Display, grid: FrameGrid, doubt: Callable[[float, float], None]
    ) -> None:
        self._display, self._grid, self._doubt = display, grid, doubt
        # A flip into a queue with room returns at once, at any point of a period.
        self._earliest = -NEARLY_DUE if display.queue else _EARLY
        self.restart(display.synced)

    def restart(self, synced: bool) -> None:
        """The grid has just been laid through flips that were in step."""
        self.synced = synced
        """Whether flips wait for the refresh as they did when the screen was measured."""
        self.is_early = False
        """Whether the latest flip returned before its frame, so that it must be made again."""
        self.follows_gap = False
        """Whether the next flip follows a refresh with no flip. The presenter sets it too."""
        self._regular = self._grid.shown
        """The frame of the latest regular flip."""
        self._steady = self._early = 0
        self._has_lost_count = False
        """Whether a refresh has gone by with no new frame since the latest regular flip."""
        self._was_held = False
        """Whether the driver may have held up a flip since then, and so the frames in its queue."""
        self._tardy: list[float] = []
        """The seconds by which each of the latest flips in a row was more than prompt."""

    def read(self, frame: int, called: float, returned: float) -> float:
        """Takes in the flip that was meant for `frame`. Returns its stamp, before any latency."""
        grid = self._grid
        due = grid.time_of(frame)
        error = (returned - due) / grid.period
        self.is_early = False
        if not self.synced:
            grid.shown = max(frame, grid.frame_at(returned))
            return returned
        if self._earliest < error < _LATE:
            return self._read_regular(frame, due, called, returned)
        if error < 0:
            stamp = self._read_early(frame, error, returned)
        elif self._display.queue:
            stamp = self._read_late_in_queue(frame, called, returned)
        else:
            stamp = self._read_late(returned)
        self._steady = 0
        return stamp

    def _read_regular(self, frame: int, due: float, called: float, returned: float) -> float:
        display, grid, off = self._display, self._grid, returned - due
        grid.shown = self._regular = frame
        self._steady += 1
        # Where refreshes may go without a flip, only a flip after one shows that nothing queues.
        if self.follows_gap if display.can_skip else self._steady > display.queue + 1:
            self._early = 0
        self.follows_gap = self._has_lost_count = self._was_held = False
        if called < due or display.variable:
            self._follow(frame, off)
        elif not display.queue and called > due + 2 * _PROMPT:
            # It was called after its refresh, and so should have waited for the next.
            self._doubt(returned, returned)
            return returned
        return returned if off < _PROMPT or display.variable else due

    def _follow(self, frame: int, off: float) -> None:
        """No measured rate is exact. Following the real refreshes keeps that from adding up."""
        grid, tardy = self._grid, self._tardy
        most = _LARGEST_PULL * grid.period
        grid.shift(min(off, most) * _PULL_LATER if off > 0 else max(off, -most) * _PULL_EARLIER)
        if off < _PROMPT:
            tardy.clear()
            return
        tardy.append(off)
        if len(tardy) == _MOVED_AFTER:
            if not self._display.variable:
                self._doubt_since(frame - 2 * _MOVED_AFTER, grid.time_of(frame))
            grid.shift(min(tardy))
            tardy.clear()
            self._steady = 0

    def _read_early(self, frame: int, error: float, returned: float) -> float:
        """A late stamp has made us count a refresh too many, or else the display has changed."""
        queue = self._display.queue
        self._grid.shown = frame
        self._early += 1
        queue_has_grown = queue and self._steady >= _LONG_STEADY and error < _A_FRAME_EARLY
        self.synced = self._early < _LOST_AFTER and not queue_has_grown
        self.is_early, self._has_lost_count = self.synced, True
        self.follows_gap = False
        self._doubt_since(min(self._regular + 1 - queue, frame - 1), self._grid.time_of(frame))
        return returned

    def _read_late(self, returned: float) -> float:
        grid = self._grid
        grid.shown, self.follows_gap = grid.frame_at(returned), self._display.can_skip
        # A flip that missed its refresh returns at a later one. Any other was held up elsewhere.
        if abs(returned - grid.time_of(grid.shown)) > _PROMPT and not self._display.variable:
            self._doubt(returned, returned)
        return returned

    def _read_late_in_queue(self, frame: int, called: float, returned: float) -> float:
        """A queue bridges a stall as long as itself. After a longer one, flips return at once."""
        grid, queue = self._grid, self._display.queue
        place = (returned - grid.time_of(0)) / grid.period
        has_waited = (
            not self._steady
            and NEARLY_DUE < (returned - called) / grid.period < 1 + _LATE
            and abs(place - round(place)) < NEARLY_DUE
        )
        grid.shown = round(place) if has_waited else max(frame, math.floor(place) + 1 - queue)
        stamp = grid.time_of(grid.shown)
        self._was_held |= has_waited or called < grid.time_of(frame)
        if grid.shown > frame:
            self._doubt_since(self._regular + 1 - (queue if self._was_held else 0), stamp)
            self._has_lost_count = True
        elif self._has_lost_count:
            self._doubt(stamp, stamp)
        return stamp

    def _doubt_since(self, frame: int, until: float) -> None:
        half = self._grid.period / 2
        self._doubt(self._grid.time_of(frame) - half, until + _PROMPT)
