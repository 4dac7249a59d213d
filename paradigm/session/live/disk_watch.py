"""Noticing that the data folder has gone, does not answer, or is running out of room."""

import time
from collections.abc import Callable

from paradigm.devices.background.periodic_task import PeriodicTask
from paradigm.engine.ports import Fault, FaultSource, Report
from paradigm.session.live.diagnostics.entries import logging_faults
from paradigm.session.preflight import free_disk, low_disk
from paradigm.store.dataset import Dataset
from paradigm.store.presence import CAUSES

_FOLDER_EVERY = 0.2
_ROOM_EVERY = 2.0
_MOST_UNANSWERED = 50
"""How many calls of `check_answering` one look may take. A freeze of the program adds none."""


def folder_away(dataset: Dataset) -> Fault:
    message = (
        f"{dataset.root.absolute()} is gone: {CAUSES}. Bring it back to the same place. "
        "Events are kept in a second place meanwhile, and no run begins."
    )
    return Fault(FaultSource.DATA_FOLDER, message, pause=True)


class DiskWatch:
    """Reports the data folder's faults while a session plays. `NewsFeed` keeps one.

    It looks from a thread of its own, because a share that has dropped can hold up any call.
    """

    def __init__(self, dataset: Dataset, report: Report, when_back: Callable[[], None]) -> None:
        self._dataset, self._report, self._when_back = dataset, logging_faults(report), when_back
        self.free = free_disk(dataset)
        """The free bytes, as last seen."""
        self._room_due = 0.0
        self._is_away = self._is_low = False
        self._unanswered = 0
        self._thread = PeriodicTask("disk watch", self._look, _FOLDER_EVERY)

    def check_answering(self) -> None:
        """Report a look that hangs. Another thread calls this about ten times a second."""
        self._unanswered += 1
        if self._unanswered == _MOST_UNANSWERED and not self._is_away:
            self._is_away = True
            message = f"{self._dataset.root.absolute()} does not answer. Check its drive or share."
            self._report(Fault(FaultSource.DATA_FOLDER, message, pause=True))

    def close(self) -> None:
        self._thread.close()

    def _look(self) -> None:
        is_present = self._dataset.is_present()
        if is_present and time.monotonic() >= self._room_due:
            self._room_due = time.monotonic() + _ROOM_EVERY
            self._look_at_room()
        self._unanswered = 0
        if is_present and self._is_away:
            self._is_away = False
            self._when_back()
            self._report(Fault(FaultSource.DATA_FOLDER, "it is back.", over=True))
        elif not is_present and not self._is_away:
            self._is_away = True
            self._report(folder_away(self._dataset))

    def _look_at_room(self) -> None:
        self.free = free_disk(self._dataset)
        low = low_disk(self.free)
        if (low is not None) != self._is_low:
            self._is_low = low is not None
            self._report(low or Fault(FaultSource.DISK, "there is room again.", over=True))
