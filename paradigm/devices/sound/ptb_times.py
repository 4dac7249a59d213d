"""Judges the times in PsychPortAudio's status, which it takes from PortAudio as they are."""

from collections import deque
from collections.abc import Mapping
from statistics import median

from paradigm.devices.sound.output_times import LONGEST_DELAY, TimeFlaw

LOOKS = 5
"""Each verdict rests on this many looks at the status."""
_SLIP = 0.015
"""WASAPI's times scatter by 10 ms, so only a jump of more seconds than this is a dropout."""


class PtbTimes:
    """`PtbSpeaker` shows it each status in which the card has moved on."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._delays: deque[float] = deque(maxlen=LOOKS)
        self._starts: deque[float] = deque(maxlen=2 * LOOKS)
        self._block = 0.0

    def note(self, status: Mapping[str, float], now: float, offset: float) -> None:
        """`now` is on LSL's clock, and `offset` is Psychtoolbox's clock minus that."""
        # This is when the last sample that has been written leaves the card.
        leaves = status["CurrentStreamTime"] - offset
        written = status["ElapsedOutSamples"] / self._rate
        self._block = written / max(1, status["TotalCalls"])
        self._delays.append(leaves - now)
        self._starts.append(leaves - written)

    @property
    def flaw(self) -> TimeFlaw | None:
        if len(self._delays) < LOOKS:
            return None
        if abs(delay := median(self._delays)) > LONGEST_DELAY:
            return TimeFlaw.OTHER_CLOCK
        # A block is written before it begins to play, so its end is more than a block away.
        return TimeFlaw.TOO_SOON if delay < self._block else None

    def has_slipped(self) -> bool:
        """Whether the card has jumped in time, as it does after a dropout. Each is told once."""
        starts = list(self._starts)
        if len(starts) < 2 * LOOKS or abs(median(starts[LOOKS:]) - median(starts[:LOOKS])) < _SLIP:
            return False
        self._starts.clear()
        self._starts += starts[-2:]
        return True
