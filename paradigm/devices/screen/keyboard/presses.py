"""What the keyboards of all systems share: a queue of presses, and their times and texts."""

from collections.abc import Sequence
from typing import Any

from paradigm.engine.ports import Press
from paradigm.protocol.keyboard_keys import is_typed_text

_PLAUSIBLE_AGES = (-0.002, 600.0)
"""The least and the most seconds by which an event is read after its time, on one clock."""


class WindowKeyboard:
    """A `ResponseDevice` that reads the events of a window, and so no key typed in another."""

    stamping: str
    """A sentence that tells the operator how presses get their times."""
    warnings: Sequence[str] = ()
    """What harms presses or their times on this computer, each with its fix."""

    def __init__(self, handle: Any) -> None:
        self._handle = handle
        self._presses: list[Press] = []
        self._latest_time = 0.0

    def poll(self, fresh: bool = True) -> Sequence[Press]:
        # Each flip reads the window's events too, before it waits.
        if fresh:
            self._handle.dispatch_events()
        if not self._presses:
            return []
        presses, self._presses = self._presses, []
        return sorted(presses, key=lambda press: press.time)

    def close(self) -> None:
        """Give back what was taken from the system."""

    def _add_in_order(self, press: Press) -> None:
        """For events that come in order, which is then surer than times from two clocks."""
        self._latest_time = max(self._latest_time, press.time)
        self._presses.append(press._replace(time=self._latest_time))


def is_plausible(age: float) -> bool:
    """Whether an event can be so many seconds old. If not, its time is on another clock."""
    return _PLAUSIBLE_AGES[0] <= age < _PLAUSIBLE_AGES[1]


def ticks_between(earlier: int, later: int) -> int:
    """The difference between two counts that start again after 32 bits."""
    return (later - earlier + (1 << 31)) % (1 << 32) - (1 << 31)


def typed(text: str) -> str:
    """The text, unless it is a control character such as Enter and Ctrl-C give."""
    return text if is_typed_text(text) else ""
