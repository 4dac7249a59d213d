"""Which touches play when, and what they add up to. It has no clock and no thread."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from paradigm.engine.ports import Fault, Report
from paradigm.plan.percepts import Touch
from paradigm.problems.errors import BadInput, suggest

_SEAM = 0.001
"""A touch that begins within this many seconds of another's end was meant to follow on."""


@dataclass(slots=True, eq=False)
class ScheduledTouch:
    """A touch with its onset and end, on LSL's clock."""

    touch: Touch
    onset: float
    end: float
    report_to: Report
    begun: bool = False
    _flags: set[str | None] = field(default_factory=set)

    def report(self, fault: Fault) -> None:
        """Pass on the first fault of each kind."""
        if fault.flag not in self._flags:
            self._flags.add(fault.flag)
            self.report_to(fault)


def levels_at(touch: Touch, elapsed: float, channels: Collection[str]) -> Mapping[str, float]:
    """A touch's levels after `elapsed` seconds. An unknown tactor or a bad level is refused."""
    levels = touch.levels(elapsed)
    for name, level in levels.items():
        if name not in channels:
            raise BadInput(
                f"the rig has no tactor named '{name}' under 'channels'. {suggest(name, channels)}"
            )
        if not 0 <= level < math.inf:
            raise BadInput(f"tactor '{name}' is given the level {level}. Levels are from 0 to 1.")
    return levels


def mix(touches: Iterable[ScheduledTouch], time: float, channels: Sequence[str]) -> list[float]:
    """Each tactor's level: the largest that any of these touches asks of it."""
    mixed = dict.fromkeys(channels, 0.0)
    for each in touches:
        elapsed = max(0.0, min(time, each.end) - each.onset)
        for name, level in levels_at(each.touch, elapsed, mixed).items():
            mixed[name] = max(mixed[name], level)
    return list(mixed.values())


class TouchSchedule:
    """The touches that are playing or due. `TactorPlayer` moves it through time."""

    def __init__(self) -> None:
        self._touches: list[ScheduledTouch] = []

    def add(self, scheduled: ScheduledTouch) -> None:
        if scheduled.end > scheduled.onset:
            self._touches.append(scheduled)

    def cancel(self, scheduled: ScheduledTouch) -> None:
        if scheduled in self._touches:
            self._touches.remove(scheduled)
        scheduled.end = scheduled.onset

    def clear(self, time: float) -> None:
        """End every touch at that time. One that is due later never begins."""
        for each in self._touches:
            each.end = min(each.end, max(each.onset, time))
        self._touches = []

    def next_edge(self) -> float:
        """The first onset or end that `advance` has not passed."""
        edges = (self._end(each) if each.begun else each.onset for each in self._touches)
        return min(edges, default=math.inf)

    def advance(self, time: float) -> tuple[list[ScheduledTouch], list[ScheduledTouch]]:
        """Move on to `time`. Returns what plays then, and what has fallen due since last time."""
        due = [each for each in self._touches if not each.begun and each.onset <= time]
        for each in due:
            each.begun = True
        self._touches = [each for each in self._touches if time < self._end(each)]
        return [each for each in self._touches if each.begun], due

    def _end(self, scheduled: ScheduledTouch) -> float:
        following = (
            other.onset
            for other in self._touches
            if scheduled.end < other.onset <= scheduled.end + _SEAM
        )
        return min(following, default=scheduled.end)
