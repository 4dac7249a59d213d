"""The lines that the plot draws at a session's events, and the room for their names."""

import math
from collections import deque
from typing import NamedTuple

NAME_ROWS = 2
_MOST = 500


class EventLine(NamedTuple):
    """An event in the plot. Positions are those of the `Sweep`."""

    name: str
    position: float
    colour: int
    name_row: int | None
    """The row above the lanes that has its name, or None if there was no room."""
    name_span: tuple[float, float]


class EventLines(deque[EventLine]):
    """The events that are in view, oldest first. Each name keeps its colour."""

    def __init__(self) -> None:
        super().__init__(maxlen=_MOST)
        self._colours: dict[str, int] = {}
        self._free_from = [-math.inf] * NAME_ROWS

    def add(self, name: str, position: float, name_length: float, ring: int) -> EventLine:
        """The name takes `name_length` bins, and goes to the left where the `ring` ends."""
        start = position - name_length * (position % ring + name_length > ring)
        row = next((n for n, free in enumerate(self._free_from) if free <= start), None)
        if row is not None:
            self._free_from[row] = start + name_length
        colour = self._colours.setdefault(name, len(self._colours))
        self.append(EventLine(name, position, colour, row, (start, start + name_length)))
        return self[-1]

    def take_all(self) -> list[EventLine]:
        """Removes the lines, so that they can be added again with other room for their names."""
        lines, self._free_from = list(self), [-math.inf] * NAME_ROWS
        self.clear()
        return lines

    def drop_before(self, position: float) -> list[EventLine]:
        dropped = []
        while self and self[0].name_span[0] < position:
            dropped.append(self.popleft())
        return dropped
