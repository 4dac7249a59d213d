"""What goes on a trigger line when. It has no clock and no thread."""

import heapq
import math
from typing import NamedTuple

from paradigm.devices.triggers.presets import PulseTiming
from paradigm.engine.flags import Flag
from paradigm.engine.ports import Fault, FaultSource
from paradigm.engine.records import Event

_QUEUED = 0.001
"""A code that waits for the line for more seconds than this is flagged."""
_STALLED = 0.005
"""A code that is late by more seconds than this is flagged, whatever the cause."""


class _Waiting(NamedTuple):
    due: float
    id: int
    event: Event


class PulseQueue:
    """The codes that wait for the line, and the zeros after them. `TriggerOutput` writes them."""

    def __init__(self, timing: PulseTiming, clears_itself: bool, now: float) -> None:
        self._timing = timing
        self._clears_itself = clears_itself
        self._waiting: list[_Waiting] = []
        self._clear_at: float | None = None
        self.free_at = now
        """When the line has been at zero for long enough to take a code."""

    def add(self, event: Event, now: float) -> None:
        # An event that is stamped in the past, as a key press is, cannot be due before it is known.
        heapq.heappush(self._waiting, _Waiting(max(event.time, now), event.id, event))

    def next_time(self) -> float:
        """When the wires must next change."""
        if self._clear_at is not None:
            return self._clear_at
        return max(self._waiting[0].due, self.free_at) if self._waiting else math.inf

    def next_code(self) -> int:
        """What the wires must next change to."""
        return 0 if self._clear_at is not None else self._waiting[0].event.trigger or 0

    def written(self, now: float) -> Fault | None:
        """Note that `next_code` has just gone out. Return a fault if that was late."""
        pulse, spacing = self._timing
        if self._clear_at is not None:
            self._clear_at = None
            self.free_at = now + spacing - pulse
            return None
        due, _, event = heapq.heappop(self._waiting)
        queued = self.free_at - due > _QUEUED
        self.free_at = now + spacing
        self._clear_at = None if self._clears_itself else now + pulse
        if not queued and now - due <= _STALLED:
            return None
        cause = "the line was busy" if queued else "this computer stalled"
        late = (now - event.time) * 1000
        message = f"The trigger for '{event.name}' went out {late:.1f} ms late, because {cause}."
        return Fault(FaultSource.TRIGGERS, message, flag=Flag.TRIGGER_DELAYED, event=event.id)

    def abandon(self) -> list[Event]:
        """Give up all that is waiting, and return it."""
        events = [waiting.event for waiting in sorted(self._waiting)]
        self._waiting.clear()
        self._clear_at = None
        return events
