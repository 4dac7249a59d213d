"""Stretches in which a sender's clock stood still, so that its stamps cannot place events."""

import numpy as np

from paradigm.recordings.signal import Floats

Span = tuple[float, float]
"""A start and an end, in seconds."""

_BETWEEN_OFFSETS = 5.0
"""Seconds between LabRecorder's offsets. A clock can have stopped anywhere between two."""
_SHORTEST = 0.02
"""A standstill of fewer seconds than this is ignored."""
_UNUSUAL = 4
"""Some senders give a whole chunk one stamp. A standstill is this many times their usual chunk."""


def find_sleeps(own: Floats, corrected: Floats) -> list[Span]:
    """The spans in which only the offsets show a jump, as after the sender's machine has slept.

    `own` are the stamps as sent, and `corrected` the same on the journal's clock.
    """
    steps, true_steps = np.diff(own), np.diff(corrected)
    places = np.flatnonzero((true_steps > 2 * np.abs(steps) + _SHORTEST) & (steps >= 0))
    return [(corrected[i] - _BETWEEN_OFFSETS, corrected[i + 1] + _BETWEEN_OFFSETS) for i in places]


def spread_repeated_stamps(
    own: Floats, corrected: Floats, rate: float
) -> tuple[Floats, list[Span]]:
    """Spread out samples that share one stamp, if the stamps then catch up.

    Returns the times, and the spans that stay in doubt. If the stamps do not catch up, the stream's
    rate is unknown too, and all of it is in doubt.
    """
    is_same = np.diff(own) == 0
    if not rate or not is_same.any():
        return corrected, []
    edges = np.concatenate([[0], np.flatnonzero(~is_same) + 1, [len(own)]])
    counts = np.diff(edges)
    frozen = np.flatnonzero(counts > max(_SHORTEST * rate, _UNUSUAL * np.median(counts)))
    times, is_behind = corrected.copy(), False
    for start, stop in zip(edges[frozen], edges[frozen + 1], strict=True):
        length = (stop - start) / rate
        if stop == len(own):
            times[start:] = times[start] + np.arange(stop - start) / rate
        elif abs(times[stop] - times[start] - length) <= max(_SHORTEST, length / 100):
            times[start:stop] = np.linspace(times[start], times[stop], stop - start, endpoint=False)
        else:
            is_behind = True
    everything = (np.nanmin(times) - _BETWEEN_OFFSETS, np.nanmax(times) + len(own) / rate)
    return times, [everything] if is_behind else []
