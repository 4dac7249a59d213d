"""Where the measurements of a sender's clock do not suffice to place an event on its sample."""

import math

import numpy as np

from paradigm.recordings.clocks.lines import noise_of
from paradigm.recordings.clocks.offsets import ClockSpan
from paradigm.recordings.clocks.standstills import Span

_FINEST = 0.0005
"""In seconds. LSL measures a clock over a network no better, however fast the stream is."""
_SAME_CLOCK = 0.001
"""A clock whose offset is below this many seconds is the recorder's own."""
_USUAL_DRIFT = 50e-6
"""The crystals of two computers drift apart by up to this many seconds in a second."""


def tolerance_at(rate: float) -> float:
    """The seconds by which a clock may be off: half a sample, as rounding takes the other half."""
    return max(0.5 / rate, _FINEST)


def unsure_times(span: ClockSpan, tolerance: float) -> list[Span]:
    """When the fitted offset may be wrong by more than `tolerance`, on the sender's clock.

    The first can begin, and the last can end, at infinity.
    """
    times, count = span.times, len(span.times)
    if np.median(np.abs(span.offsets)) < _SAME_CLOCK:
        return []
    errors = span.offsets - span.offset_at(times)
    # A line fits a few offsets too well. Their noise is then what no drift would explain.
    unexplained = float(np.ptp(span.offsets) - _USUAL_DRIFT * np.ptp(times))
    noise = noise_of(errors) if count > 3 else max(0.0, unexplained) / 2
    # A line is half as sure at its ends as in its middle, and two standard errors are allowed.
    if 4 * noise / math.sqrt(count) > tolerance:
        return [(-math.inf, math.inf)]
    # A drift that has been measured for a time holds for as long again.
    reach = max(tolerance / _USUAL_DRIFT, float(np.ptp(times)))
    found = [(-math.inf, times[0] - reach), (times[-1] + reach, math.inf)]
    # One offset can be late. Where two in a row leave the line, the link or the clock has changed.
    side = np.sign(errors) * (np.abs(errors) > max(tolerance, 3 * noise))
    edges = np.concatenate([[-math.inf], times, [math.inf]])
    found += [(edges[i], edges[i + 3]) for i in np.flatnonzero(side[:-1] * side[1:] > 0)]
    return found
