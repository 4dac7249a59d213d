"""A screen's refresh rate and its driver's queue, from the times of its flips."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from paradigm.engine.frame_grid import most_typical
from paradigm.engine.ports import Clock, DeviceError, Display

ASSUMED = 60.0
"""The rate in Hz where flips do not wait for the screen and the rig names no rate."""
_LONGEST_QUEUE = 4

_RATES = (23.0, 510.0)
_WARM_UP = 12
_PAUSE = 0.3
_FLIPS, _SECONDS = 40, 0.66
"""The rate is measured over at least so many flips, and so many seconds."""
_TRIES = 3
_SPAN = 8
_TOLERANCE = 0.01
_CLEAR = 0.85
"""With so much agreement, from 0 to 1, flips lie on a grid. With less, more of them are needed."""
_ROUNDS, _SIGNIFICANT = 3, 36
"""After so many rounds of flips, their Rayleigh statistic must reach this. Chance gives less."""
_AFTER_REFRESH = (0.25, 0.45)
"""How far into a period flipping starts again after a gap, by turns."""
_IN_STEP, _IN_STEP_SECONDS = 3, 0.05
"""After a gap, at least so many flips and seconds show where the refreshes now lie."""
_FEWEST_GAPS, _MOST_GAPS = 3, 24

Flip = Callable[[], float]


class _Pacing(NamedTuple):
    """How flips keep time with the screen. The fields are those of a `Display`."""

    queue: int = 0
    variable: bool = False


def measure_display(
    flip: Flip, clock: Clock, size: tuple[int, int], expected: float | None = None
) -> Display:
    """Find how this window's flips behave. A rate that is not the `expected` one is refused."""
    if (found := _measure(flip, clock, _TRIES)) is None:
        return Display(*size, expected or ASSUMED, synced=False)
    rate, pacing = found
    if expected and abs(rate / expected - 1) > _TOLERANCE:
        raise DeviceError(
            f"the screen refreshes at {rate:.2f} Hz, but the rig file says {expected:g} Hz. "
            "Change the rate in the system's display settings, or in the rig file."
        )
    return Display(*size, rate, True, *pacing)


def is_as_measured(flip: Flip, clock: Clock, display: Display) -> bool:
    """Whether flips keep time with the screen just as they did when it was measured."""
    if (found := _measure(flip, clock, tries=1)) is None:
        return False
    is_same_rate = abs(found[0] / display.refresh - 1) <= _TOLERANCE
    return is_same_rate and found[1] == (display.queue, display.variable)


def _measure(flip: Flip, clock: Clock, tries: int) -> tuple[float, _Pacing] | None:
    rate = next(filter(None, (_measure_rate(flip, clock) for _ in range(tries))), None)
    if rate is None:
        return None
    pacing = _measure_pacing(flip, clock, rate)
    if pacing.variable:
        # Its refreshes start anew after each stall, so they lie on no one grid.
        times = np.array([flip() for _ in range(max(_FLIPS, round(_SECONDS * rate)))])
        rate = _SPAN / float(np.median(times[_SPAN:] - times[:-_SPAN]))
    return rate, pacing


def _measure_rate(flip: Flip, clock: Clock) -> float | None:
    """The refresh rate in Hz, or None if flips do not wait for the screen."""
    gap = float(np.median(np.diff([flip() for _ in range(_WARM_UP)][_LONGEST_QUEUE:])))
    if gap < 1 / _RATES[1]:
        return None
    # A slow renderer flips evenly too. Only a wait for the screen absorbs a pause.
    pause = _PAUSE * gap
    times = [flip()]
    for _ in range(_ROUNDS):
        for number in range(2 * max(_FLIPS // 2, round(_SECONDS / gap / 2))):
            if number % 2:
                clock.wait_until(clock.now() + pause)
            times.append(flip())
        gaps = np.diff(times)
        usual = float(np.median(gaps))
        is_absorbed = np.median(gaps[1::2]) - np.median(gaps[::2]) < pause / 2
        if not (is_absorbed and 1 / _RATES[1] < usual < 1 / _RATES[0]):
            return None
        period, agreement = _fit_period(times, usual)
        if agreement > _CLEAR:
            return 1 / period
    return 1 / period if len(times) * agreement**2 >= _SIGNIFICANT else None


def _fit_period(times: Sequence[float], rough: float) -> tuple[float, float]:
    """The period at which the flips' places in a period agree best, and how well they do.

    Refreshes that were missed make no difference.
    """
    stamps = np.asarray(times) - times[0]
    periods = rough * np.linspace(0.85, 1.15, 2 * len(stamps))
    agreement = np.abs(np.exp(2j * np.pi * stamps / periods[:, None]).mean(axis=1))
    period = float(periods[agreement.argmax()])
    for _ in range(3):
        phase = np.angle(np.exp(2j * np.pi * stamps / period).sum()) / (2 * np.pi)
        turns = stamps / period - phase
        counts = np.round(turns)
        off = np.abs(turns - counts)
        nearest = off <= np.quantile(off, 0.7)
        period = float(np.polyfit(counts[nearest], stamps[nearest], 1)[0])
    return period, float(agreement.max())


def _measure_pacing(flip: Flip, clock: Clock, rate: float) -> _Pacing:
    """Stop flipping for a moment, again and again, and see how the flips go on.

    A driver that queues n frames then takes n more flips than there are refreshes. A screen with a
    variable rate starts its refreshes anew from the first flip. A busy machine can only lose
    flips, so the longest queue that is seen twice is the true one.
    """
    period, gap = 1 / rate, 1
    in_step = max(_IN_STEP, round(_IN_STEP_SECONDS * rate))
    refresh = most_typical([flip() for _ in range(in_step)], period)
    kept: list[float] = []
    """How well each gap kept the refreshes' phase, from -1 to 1."""
    queues: Counter[int] = Counter()
    while len(kept) < _MOST_GAPS:
        since = round((clock.now() - refresh) / period)
        clock.wait_until(refresh + (since + gap + _AFTER_REFRESH[len(kept) % 2]) * period)
        began = refresh + math.floor((clock.now() - refresh) / period) * period
        flips = [flip() for _ in range(gap + in_step)]
        refresh = most_typical(flips[gap:], period)
        kept.append(math.cos(2 * math.pi * (refresh - began) / period))
        ahead = max(n - (time - began) / period for n, time in enumerate(flips, 1))
        is_prompt = flips[0] < began + (1 + _AFTER_REFRESH[0]) * period
        if is_prompt and kept[-1] > 0 and round(ahead) >= 0:
            queues[min(round(ahead), _LONGEST_QUEUE)] += 1
        if queues[gap] and gap < _LONGEST_QUEUE:
            # A gap empties only as much of the queue as it is long.
            gap += 1
        elif len(kept) >= _FEWEST_GAPS:
            if np.mean(kept) > 0.8 and queues[max(+queues, default=0)] >= _FEWEST_GAPS:
                break
            if len(kept) >= 2 * _FEWEST_GAPS and np.mean(kept) < -0.5:
                break
    if np.mean(kept) < 0.1:
        return _Pacing(variable=True)
    return _Pacing(max((n for n, times in queues.items() if times >= 2), default=0))
