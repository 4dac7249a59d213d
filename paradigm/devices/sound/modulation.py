"""A sound whose frequency, gain or pan follow time or an input."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from paradigm.plan.percepts import Sound

CONTROL_RATE = 1000
"""The sound is asked for its values at this rate in Hz, and glides between them."""

_KEPT = 2 * CONTROL_RATE
"""This many past values are kept: a speaker that works ahead goes back when a sound is stopped."""

Failed = Callable[[Exception], None]


class Modulation:
    """Follows a changing sound for the `Synthesiser`.

    Each moment's values are asked for once. If that fails, the last good ones hold.
    """

    def __init__(self, sound: Sound, rate: int, failed: Failed) -> None:
        assert sound.follow is not None
        self._follow, self._rate = sound.follow, rate
        self._failed: Failed | None = failed
        self._first_knot = 0
        self._knots = [(0.0, *self._values(sound))]
        """The turns that a tone has made, its frequency, and the gains of left and right."""

    def block(self, first: int, count: int) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """For each of these samples: a tone's phase in radians, and the two gains."""
        places = np.arange(first, first + count) * (CONTROL_RATE / self._rate)
        low, high = int(places[0]), int(places[-1]) + 1
        self._extend(low, high)
        knots = np.array(self._knots[low - self._first_knot : high + 1 - self._first_knot])
        before = places.astype(int)
        share, start = (places - before)[:, None], knots[before - low]
        change = np.diff(knots, axis=0)[before - low] * share
        # The phase is the integral of the frequency, so that no change makes a click.
        turns = start[:, 0] + (start[:, 1] + change[:, 1] / 2) * share[:, 0] / CONTROL_RATE
        return 2 * math.pi * turns, (start[:, 2:] + change[:, 2:]).astype(np.float32)

    def _extend(self, low: int, high: int) -> None:
        knots = self._knots
        for knot in range(self._first_knot + len(knots), high + 1):
            turns, frequency, *_ = knots[-1]
            values = self._ask(knot / CONTROL_RATE)
            knots.append(((turns + (frequency + values[0]) / 2 / CONTROL_RATE) % 1, *values))
        if (spent := low - _KEPT - self._first_knot) > 0:
            del knots[:spent]
            self._first_knot += spent

    def _ask(self, time: float) -> tuple[float, float, float]:
        try:
            return self._values(self._follow(time))
        except Exception as error:
            if self._failed is not None:
                failed, self._failed = self._failed, None
                failed(error)
            return self._knots[-1][1:]

    def _values(self, sound: Sound) -> tuple[float, float, float]:
        frequency = 0.0
        if isinstance(sound.source, int | float):
            frequency = sound.source
            if not 0 < frequency < self._rate / 2:
                raise ValueError(
                    f"{frequency:g} Hz cannot be played. Keep it above 0 and below "
                    f"{self._rate / 2:g} Hz."
                )
        return frequency, sound.gain * min(1, 1 - sound.pan), sound.gain * min(1, 1 + sound.pan)
