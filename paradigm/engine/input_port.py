"""The one way by which the participant's and the operator's presses enter the engine."""

from collections.abc import Iterator, Sequence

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

    def poll(self, fresh: bool) -> Iterator[Press]:
        """Yields the participant's presses, oldest first. In a pause there are none."""
        arrived = [(press, True) for press in self._keyboard.poll(fresh)]
        for device in self._others:
            arrived += [(press, False) for press in device.poll(fresh)]
            arrived.sort(key=lambda pair: pair[0].time)
        for press, is_keyboard in arrived:
            if not (self._operator.takes(press) if is_keyboard else self._operator.paused):
                yield press

    def poll_between_sections(self) -> None:
        """Keeps the operator's keys for the next section, and drops all other presses."""
        for press in self._keyboard.poll():
            self._operator.keep_for_next_section(press)
        for device in self._others:
            device.poll()
