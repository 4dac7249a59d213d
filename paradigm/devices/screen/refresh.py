"""A screen's refresh rate, from the times of its flips."""

from collections.abc import Callable, Sequence

import numpy as np

from paradigm.engine.ports import DeviceError

ASSUMED = 60.0
"""The rate in Hz where flips do not wait for the screen and the rig names no rate."""

_RATES = (23.0, 510.0)
_WARM_UP = 8
_PAUSE = 0.3
_FLIPS = 40
_TRIES = 3
_TOLERANCE = 0.01
_ON_GRID = 0.08
"""How far a flip may be from a refresh, in periods."""
_GAP = 1.1
"""After this many periods without a flip, one that waits ends on the second refresh."""
_MOST_GAPS = 60
_IN_A_ROW = 4


def fit_period(times: Sequence[float]) -> float | None:
    """The period of the grid that most of these flips lie on, whatever refreshes were missed."""
    stamps = np.asarray(times) - times[0]
    gaps = np.diff(stamps)
    period = float(np.median(gaps))
    if not 1 / _RATES[1] < period < 1 / _RATES[0]:
        return None
    # Slopes between near neighbours first, since a rough period miscounts over long spans.
    spans = stamps[4:] - stamps[:-4]
    period = float(np.median(spans / np.maximum(1, np.round(spans / period))))
    for _ in range(3):
        phase = np.angle(np.exp(2j * np.pi * stamps / period).sum()) / (2 * np.pi)
        turns = stamps / period - phase
        counts = np.round(turns)
        off = np.abs(turns - counts)
        nearest = off <= np.quantile(off, 0.7)
        period = float(np.polyfit(counts[nearest], stamps[nearest], 1)[0])
    return period if np.quantile(off, 0.6) < _ON_GRID else None


def measure_refresh(flip: Callable[[], float], sleep: Callable[[float], None]) -> float | None:
    """The refresh rate in Hz, or None if flips do not wait for the screen."""
    for _ in range(_TRIES):
        gap = float(np.median(np.diff([flip() for _ in range(_WARM_UP)])))
        if gap < 1 / _RATES[1]:
            continue
        # A slow renderer flips evenly too. Only a wait for the screen absorbs a pause.
        pause = _PAUSE * gap
        times = [flip()]
        for number in range(_FLIPS):
            if number % 2:
                sleep(pause)
            times.append(flip())
        gaps = np.diff(times)
        absorbed = np.median(gaps[1::2]) - np.median(gaps[::2]) < pause / 2
        if absorbed and (period := fit_period(times)):
            return 1 / period
    return None


def waits_after_gap(flip: Callable[[], float], sleep: Callable[[float], None], rate: float) -> bool:
    """Whether a flip still waits for the screen after a refresh that had no flip.

    It does not with a variable refresh rate, or with a driver that queues frames. On a busy machine
    a late stamp makes one interval long and the next one short, and a late wake-up adds a refresh.
    So unless a few in a row are right, the median of many decides.
    """
    times = [flip()]
    for _ in range(_MOST_GAPS):
        sleep(_GAP / rate)
        times.append(flip())
        off = np.diff(times) * rate - 2
        if np.count_nonzero(np.abs(off[-_IN_A_ROW:]) < _ON_GRID) == _IN_A_ROW:
            return True
    return bool(abs(np.median(off)) < _ON_GRID)


def settle_refresh(measured: float | None, expected: float | None) -> float:
    """The rate to run at, in Hz. A measured rate that is not the rig's is refused."""
    if measured is None:
        return expected or ASSUMED
    if expected and abs(measured / expected - 1) > _TOLERANCE:
        raise DeviceError(
            f"the screen refreshes at {measured:.2f} Hz, but the rig file says {expected:g} Hz. "
            "Change the rate in the system's display settings, or in the rig file."
        )
    return measured
