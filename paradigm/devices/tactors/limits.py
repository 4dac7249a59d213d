"""What a tactor may be asked to do, and the account that is kept of what it has done."""

import math
from collections import deque
from dataclasses import dataclass

from paradigm.problems.errors import BadInput

WINDOW = 60.0
"""The duty cycle is the share of any stretch of this many seconds."""
REST = 0.1
"""A pause of fewer seconds than this does not end a tactor's on-time."""
ROUNDING = 1e-6
"""An excess this small comes from floating-point arithmetic, and is allowed."""


@dataclass(frozen=True, slots=True)
class Limits:
    """The limits for each tactor by itself, after calibration. Any level above 0 counts as on."""

    level: float = 1.0
    on_time: float = 10.0
    duty_cycle: float = 0.5

    def __post_init__(self) -> None:
        for key, share in (("level", self.level), ("duty_cycle", self.duty_cycle)):
            if not 0 < share <= 1:
                raise BadInput(f"the limit '{key}' must be above 0 and at most 1, not {share}.")
        if not 0 < self.on_time < math.inf:
            raise BadInput(f"the limit 'on_time' must be above 0 s, not {self.on_time} s.")


class Usage:
    """One tactor's on-time and duty cycle, as of the end of its latest stretch."""

    def __init__(self, rest: float = REST) -> None:
        self._rest = rest
        self._stretches: deque[tuple[float, float]] = deque()
        self._total = 0.0
        self._began = self._end = -math.inf

    def add(self, start: float, end: float) -> None:
        """Count a stretch of being on. They come in order of their starts, and may overlap."""
        if end <= max(start, self._end):
            return
        if start - self._end >= self._rest - ROUNDING:
            self._began = start
        self._total += end - max(start, self._end)
        if start <= self._end:
            start = self._stretches.pop()[0]
        self._stretches.append((start, end))
        self._end = end
        while self._stretches[0][1] <= end - WINDOW:
            old_start, old_end = self._stretches.popleft()
            self._total -= old_end - old_start

    @property
    def on_time(self) -> float:
        return self._end - self._began if self._stretches else 0.0

    @property
    def duty_cycle(self) -> float:
        if not self._stretches:
            return 0.0
        before_window = max(0.0, self._end - WINDOW - self._stretches[0][0])
        return (self._total - before_window) / WINDOW
