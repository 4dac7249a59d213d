"""The one way by which the participant's and the operator's presses enter the engine."""

from collections.abc import Iterable, Iterator, Sequence

from paradigm.engine.operator import Operator
from paradigm.engine.ports import Press, ResponseDevice


class InputPort:
    """Merges what all response devices have stamped. The engine polls it once in each frame.

    Only the window's keyboard reaches the operator, so no button of a box can pause or stop a run.
    """

    def __init__(
        self, keyboard: ResponseDevice, others: Sequence[ResponseDevice], operator: Operator
    ) -> None:
        self._keyboard, self._others, self._operator = keyboard, others, operator

    def poll(self, fresh: bool) -> Iterable[Press]:
        """Gives the participant's presses, oldest first. In a pause there are none."""
        keys = presses = self._keyboard.poll(fresh)
        for device in self._others:
            presses = sorted([*presses, *device.poll(fresh)], key=lambda press: press.time)
        return self._of_participant(presses, keys) if presses else ()

    def _of_participant(self, presses: Sequence[Press], keys: Sequence[Press]) -> Iterator[Press]:
        """It is lazy, since what the operator does with one key decides whose the next is."""
        for press in presses:
            if not (self._operator.takes(press) if press in keys else self._operator.paused):
                yield press

    def poll_between_sections(self) -> None:
        """Keeps the operator's keys for the next section, and drops all other presses."""
        for press in self._keyboard.poll():
            self._operator.keep_for_next_section(press)
        for device in self._others:
            device.poll()
