"""Which touches play when, and what they add up to. It has no clock and no thread."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from paradigm.engine.ports import Fault, Report
from paradigm.plan.percepts import Touch
from paradigm.problems.errors import BadInput, suggest

_SEAM = 0.001
"""A touch that begins this soon after another ends was meant to follow on."""


@dataclass(slots=True, eq=False)
class Slot:
    """A touch's place in time."""

    touch: Touch
    onset: float
    end: float
    tell: Report
    begun: bool = False
    _flags: set[str | None] = field(default_factory=set)

    def report(self, fault: Fault) -> None:
        """Passes on the first fault of each kind."""
        if fault.flag not in self._flags:
            self._flags.add(fault.flag)
            self.tell(fault)


def levels_at(touch: Touch, elapsed: float, channels: Collection[str]) -> Mapping[str, float]:
    """A touch's levels, checked."""
    levels = touch.levels(elapsed)
    for name, level in levels.items():
        if name not in channels:
            raise BadInput(
                f"the rig has no tactor named '{name}' under 'channels'. {suggest(name, channels)}"
            )
        if not 0 <= level < math.inf:
            raise BadInput(f"tactor '{name}' is given the level {level}. Levels are from 0 to 1.")
    return levels


def mix(slots: Iterable[Slot], time: float, channels: Sequence[str]) -> list[float]:
    """Each tactor's level: the largest that any of these touches asks of it."""
    mixed = dict.fromkeys(channels, 0.0)
    for slot in slots:
        elapsed = max(0.0, min(time, slot.end) - slot.onset)
        for name, level in levels_at(slot.touch, elapsed, mixed).items():
            mixed[name] = max(mixed[name], level)
    return list(mixed.values())


class Timeline:
    def __init__(self) -> None:
        self._slots: list[Slot] = []

    def add(self, slot: Slot) -> None:
        if slot.end > slot.onset:
            self._slots.append(slot)

    def cancel(self, slot: Slot) -> None:
        if slot in self._slots:
            self._slots.remove(slot)
        slot.end = slot.onset

    def clear(self, time: float) -> None:
        """Every touch ends at that time, or never begins."""
        for slot in self._slots:
            slot.end = min(slot.end, max(slot.onset, time))
        self._slots = []

    def next_edge(self) -> float:
        """The first onset or end that `advance` has not passed."""
        edges = (self._end(slot) if slot.begun else slot.onset for slot in self._slots)
        return min(edges, default=math.inf)

    def advance(self, time: float) -> tuple[list[Slot], list[Slot]]:
        """Move on to `time`. Returns what plays then, and what has fallen due since last time."""
        due = [slot for slot in self._slots if not slot.begun and slot.onset <= time]
        for slot in due:
            slot.begun = True
        self._slots = [slot for slot in self._slots if time < self._end(slot)]
        return [slot for slot in self._slots if slot.begun], due

    def _end(self, slot: Slot) -> float:
        following = (
            other.onset for other in self._slots if slot.end < other.onset <= slot.end + _SEAM
        )
        return min(following, default=slot.end)
