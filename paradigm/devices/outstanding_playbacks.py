"""The sounds or touches of one device that are not yet known to have come out whole."""

import math
from typing import Protocol

from paradigm.engine.ports import Fault, Report


class Scheduled(Protocol):
    """A playback as its device has scheduled it. Times are on LSL's clock."""

    onset: float

    @property
    def end(self) -> float: ...

    @property
    def report(self) -> Report: ...


class Outstanding:
    """Finds the playbacks that a fault has harmed, since a device notices one only afterwards.

    The speakers and the tactors each keep one. Any thread may call it.
    """

    def __init__(self) -> None:
        self._scheduled: list[Scheduled] = []
        self.reported_until = -math.inf

    def add(self, scheduled: Scheduled) -> None:
        self._scheduled.append(scheduled)

    def blame(self, fault: Fault, until: float = math.inf) -> None:
        """Report the fault of each playback that was due between `fault.since` and `until`."""
        for each in self._scheduled.copy():
            if each.onset < until and each.end > max(fault.since, each.onset):
                each.report(fault)

    def give_up(self, fault: Fault) -> None:
        """Report that a lost device has not played what was due after `fault.since`."""
        self.blame(fault)
        self._scheduled = []

    def confirm(self, until: float) -> None:
        """Record that no further fault will be found in what was due before this time."""
        self.reported_until = until
        for each in self._scheduled.copy():
            if each.end <= until:
                self._scheduled.remove(each)
