"""The sounds or touches of one device that are not yet known to have come out whole."""

import math
from typing import Protocol

from paradigm.engine.ports import Fault, Report


class Scheduled(Protocol):
    onset: float

    @property
    def end(self) -> float: ...

    @property
    def report(self) -> Report: ...


class Outstanding:
    """A device notices a fault after the fact. This finds what it harmed. Any thread may call."""

    def __init__(self) -> None:
        self._scheduled: list[Scheduled] = []
        self.reported_until = -math.inf

    def add(self, scheduled: Scheduled) -> None:
        self._scheduled.append(scheduled)

    def blame(self, fault: Fault, until: float = math.inf) -> None:
        """Reports the fault of each one that was due between `fault.since` and `until`."""
        for each in self._scheduled.copy():
            if each.onset < until and each.end > max(fault.since, each.onset):
                each.report(fault)

    def give_up(self, fault: Fault) -> None:
        """The device is lost, and with it all that it had not played by `fault.since`."""
        self.blame(fault)
        self._scheduled = []

    def confirm(self, until: float) -> None:
        """No further fault will be found in what was due before this time."""
        self.reported_until = until
        for each in self._scheduled.copy():
            if each.end <= until:
                self._scheduled.remove(each)
