"""Finding where a stream lost samples, from stamps that jitter.

A stamp is late by a different amount each time, and the next makes up for it. A loss is told from
that by staying: every later stamp is late too.
"""

import numpy as np

from paradigm.recordings.clocks.lines import spread
from paradigm.recordings.signal import Floats

MOST_JITTER = 1.0
"""No jitter moves a stamp by this many seconds."""

_WINDOW = 2.0
"""Late samples have caught up within this many seconds."""
_LONGEST_STALL = 30.0
"""A sender holds samples back for at most this many seconds."""


def without_spikes(stamps: Floats) -> Floats:
    """The stamps, with each that is far from both of its neighbours put between them."""
    spikes = ~np.isfinite(stamps)
    with np.errstate(all="ignore"):
        steps = np.diff(stamps)
        far = np.abs(steps) > MOST_JITTER
        spikes[1:-1] |= far[:-1] & far[1:] & (np.sign(steps[:-1]) != np.sign(steps[1:]))
    if not spikes.any() or spikes.all():
        return stamps
    smooth = stamps.copy()
    smooth[spikes] = np.interp(np.flatnonzero(spikes), np.flatnonzero(~spikes), stamps[~spikes])
    return smooth


def is_even(steps: Floats) -> bool:
    """Whether no stamp ever catches up, so that each long step must be a loss."""
    usual = np.median(steps)
    return bool(usual > 0 and not ((steps < 0.7 * usual) & (steps > -MOST_JITTER)).any())


def rough_period(stamps: Floats) -> float:
    """A first estimate of the seconds from one sample to the next."""
    if is_even(steps := np.diff(stamps)):
        return float(np.median(steps))
    lag = max(1, min(len(stamps) // 8, 2000))
    period = float(np.median(stamps[lag:] - stamps[:-lag])) / lag
    # Samples come in chunks, which the lag cuts unevenly. The earliest stamps are the steadiest.
    for _ in range(3 if period > 0 else 0):
        size = _window(len(stamps), period)
        floors = _floors(stamps - period * np.arange(len(stamps)), size)
        period += float(np.median(np.diff(floors))) / size
        if period <= 0:
            break
    return period


def _window(count: int, period: float) -> int:
    return max(1, min(count // 6, max(8, round(_WINDOW / period))))


def _floors(lateness: Floats, size: int) -> Floats:
    """The least lateness in each block of this size."""
    return np.asarray(lateness[: len(lateness) // size * size].reshape(-1, size).min(axis=1))


def _least_ahead(values: Floats, size: int) -> Floats:
    """For each value, the least of the `size` values that begin with it."""
    least, span = values.copy(), 1
    while span < size:
        step = min(span, size - span)
        least[:-step] = np.minimum(least[:-step], least[step:])
        span += step
    return least


def find_breaks(stamps: Floats, period: float) -> list[int]:
    """The index of the first sample after each loss or step of the clock."""
    steps = np.diff(stamps)
    size = _window(len(stamps), period)
    if is_even(steps):
        # A sender that paces itself in software wanders, and hesitates without losing anything.
        excess = steps - period
        wander = np.cumsum(np.where(np.abs(excess) > period / 2, 0, excess))
        floors = _floors(wander, size)
        least = max(period / 2, 6 * spread(np.diff(floors)) if len(floors) > 1 else 0)
        return [int(i) + 1 for i in np.flatnonzero((excess > least) | (steps < 0))]
    lateness = stamps - period * np.arange(len(stamps))
    floors = _floors(lateness, size)
    jitter = spread(lateness[: len(floors) * size] - floors.repeat(size))
    least = max(0.75 * period, 5 * spread(np.diff(floors)), 2 * jitter)
    rises = np.diff(_least_ahead(lateness, size)) > least
    falls = steps < -max(least, 0.05)
    breaks = [0]
    for index in map(int, np.flatnonzero(rises | falls) + 1):
        if _stays(lateness[breaks[-1] :], index - breaks[-1], size, period, least):
            breaks.append(index)
    return breaks[1:]


def _stays(lateness: Floats, index: int, size: int, period: float, least: float) -> bool:
    """Whether the step in lateness at this sample lasts."""
    step = lateness[index] - lateness[index - 1]
    before, after = lateness[max(0, index - size) : index], lateness[index : index + size]
    if min(len(before), len(after)) < size // 2:
        # Too few samples to show catching up: ask for more than any jitter around them.
        least += float(np.ptp(max(before, after, key=len)))
    shift = float(np.median(after) - np.median(before))
    if step < 0:
        earlier = lateness[max(0, index - round(_LONGEST_STALL / period)) : index]
        return shift < -least and float(np.median(after)) < earlier.min() - least
    # Samples that were held up for long take as long to catch up.
    later = lateness[index : index + size + round(2 * min(step, _LONGEST_STALL) / period)]
    return shift > least and later.min() - before.min() > max(least, step / 50)
