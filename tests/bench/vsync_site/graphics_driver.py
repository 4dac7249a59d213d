"""When a graphics driver shows a frame, and when it lets the program go on."""

import math
import random
from collections import deque


class GraphicsDriver:
    """A swap takes the next free refresh. It returns at once unless `queue` frames are waiting.

    With no queue it returns as its own frame is shown. The `missed` share of refreshes, by seed,
    show nothing new. A `variable` screen refreshes when it gets a frame, at most at `rate`.
    """

    def __init__(self, rate, queue=0, variable=False, missed=0.0, seed=0):
        self.rate, self.queue, self.variable = rate, queue, variable
        self._missed, self._seed, self._first = missed, seed, None
        self._lights = deque([-math.inf] * 8, 8)

    def swap(self, now):
        """When this frame lights up, and when the call returns."""
        if self.variable:
            light = max(now, self._lights[-1] + 1 / self.rate)
        else:
            tick = math.floor(max(now, self._lights[-1]) * self.rate + 1e-4) + 1
            self._first = self._first or tick
            while self._missed and self._is_missed(tick):
                tick += 1
            light = tick / self.rate
        self._lights.append(light)
        return light, max(now, self._lights[-1 - self.queue])

    def take_over(self, earlier):
        """The frames that are waiting in the earlier driver stay in this one's queue."""
        self._lights = earlier._lights

    def _is_missed(self, tick):
        return random.Random(f"{self._seed} {tick - self._first}").random() < self._missed
