"""Twins of the real devices on a clock of their own, for plans, simulations and tests."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from paradigm.engine.ports import Display, Press, Report
from paradigm.plan.percepts import Colour, Picture, Sound, Touch, file_of

Percept = TypeVar("Percept", Sound, Touch)


class VirtualClock:
    def __init__(self) -> None:
        self.time = 0.0

    def now(self) -> float:
        return self.time

    def wait_until(self, time: float) -> None:
        if time > self.time:
            self.time = time


class VirtualScreen:
    """Shows nothing, and never misses a refresh."""

    def __init__(self, clock: VirtualClock, display: Display) -> None:
        self.display = display
        self._clock = clock

    def prepare(self, pictures: Iterable[Picture]) -> None:
        pass

    def draw(self, pictures: Sequence[Picture], background: Colour) -> None:
        pass

    def flip(self) -> float:
        rate = self.display.refresh
        self._clock.time = (math.floor(self._clock.time * rate + 1e-4) + 1) / rate
        return self._clock.time

    def is_as_measured(self, flip: Callable[[], float]) -> bool:
        return True


class NoKeys:
    def poll(self, fresh: bool = True) -> Sequence[Press]:
        return ()


@dataclass(slots=True)
class Played(Generic[Percept]):
    percept: Percept
    onset: float
    end: float = math.inf

    @property
    def length(self) -> float:
        """No file is read, so one counts as over at once."""
        return self.percept.duration or (0.0 if file_of(self.percept) else math.inf)

    def stop(self, at: float) -> bool:
        self.end = min(self.end, at)
        return self.end <= self.onset


class VirtualPlayer(Generic[Percept]):
    """A speaker or tactors that are always on time, and note what they were given."""

    lead = 0.0
    reported_until = math.inf

    def __init__(self) -> None:
        self.played: list[Played[Percept]] = []

    def play(self, percept: Percept, at: float, report: Report, /) -> Played[Percept]:
        self.played.append(played := Played(percept, at))
        return played

    def silence(self) -> None:
        pass
